//! Asks a server for JSON, and tries again where that may help. It follows no redirect and uses no proxy, so that
//! nothing goes anywhere but to the address that the user named.

use std::str::FromStr;
use std::sync::Arc;
use std::time::Duration;
use std::{fmt, thread};

use serde::de::DeserializeOwned;
use serde_json::Value;
use ureq::http::Uri;
use ureq::tls::{RootCerts, TlsConfig};

/// The seconds before each further attempt, unless the server names a longer pause.
const PAUSES: [f64; 5] = [0.25, 0.5, 1.0, 2.0, 4.0];
const LONGEST_PAUSE: f64 = 120.0;
const MOST_REPLY_BYTES: u64 = 64 << 20;

/// A server's URL. Shown, it has no password and no query, as either may be a secret.
#[derive(Clone)]
pub struct Address {
    base: String,
    query: Option<String>,
    shown: String,
}

impl FromStr for Address {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        const FORM: &str = "write it like http://localhost:5000";
        let uri: Uri =
            (if text.contains("://") { text.parse() } else { format!("http://{text}").parse() }).map_err(|_| FORM)?;
        let scheme = uri.scheme_str().filter(|scheme| ["http", "https"].contains(scheme)).ok_or(FORM)?;
        let authority = uri.authority().filter(|authority| !authority.host().is_empty()).ok_or(FORM)?.as_str();
        let (host, path) = (authority.rsplit('@').next().unwrap_or(authority), uri.path().trim_end_matches('/'));
        let (base, shown) = (format!("{scheme}://{authority}{path}"), format!("{scheme}://{host}{path}"));
        Ok(Self { base, query: uri.query().map(String::from), shown })
    }
}

impl fmt::Display for Address {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.write_str(&self.shown)
    }
}

#[derive(Debug)]
pub enum Failure {
    /// The server refuses so large a question, with this message.
    TooMuch(String),
    /// Some of the points have no road, or none between them.
    NoRoad,
    Fatal(String),
}

impl fmt::Display for Failure {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::TooMuch(message) | Self::Fatal(message) => out.write_str(message),
            Self::NoRoad => out.write_str("the server finds no road"),
        }
    }
}

impl std::error::Error for Failure {}

/// What a server's refusal means, if it is one of that server's own.
pub type Refusal = fn(&Value, String) -> Option<Failure>;

pub struct Client {
    pub address: Address,
    agent: ureq::Agent,
}

impl Client {
    pub fn new(address: Address, reply_timeout: Duration) -> Self {
        #[allow(deprecated, reason = "it is the provider of the cluster's TLS too, and needs no further C build")]
        let provider = Arc::new(rustls::crypto::ring::default_provider());
        let tls =
            TlsConfig::builder().unversioned_rustls_crypto_provider(provider).root_certs(RootCerts::PlatformVerifier);
        let config = ureq::Agent::config_builder()
            .tls_config(tls.build())
            .proxy(None)
            .max_redirects(0)
            .http_status_as_error(false)
            .max_idle_connections_per_host(super::AT_A_TIME)
            .timeout_connect(Some(reply_timeout.min(Duration::from_secs(10))))
            .timeout_global(Some(reply_timeout))
            .user_agent(concat!("sbvrp/", env!("CARGO_PKG_VERSION")));
        Self { address, agent: config.build().into() }
    }

    /// A failure whose `cause` is the rest of a sentence that starts with the server.
    pub fn fatal(&self, cause: &str) -> Failure {
        Failure::Fatal(format!("the routing server at {} {cause}", self.address))
    }

    /// Posts `body` to `path`, or gets that if there is none.
    pub fn ask<T: DeserializeOwned>(&self, path: &str, body: Option<&Value>, refusal: Refusal) -> Result<T, Failure> {
        const HELP: &str = "help: check the address, and whether the server is OSRM or Valhalla";
        let joint = if path.contains('?') { '&' } else { '?' };
        let query = self.address.query.as_ref().map(|query| format!("{joint}{query}")).unwrap_or_default();
        let (url, mut pauses) = (format!("{}/{path}{query}", self.address.base), PAUSES.into_iter());
        loop {
            let (cause, wanted_pause) = match self.send(&url, body) {
                Err(ureq::Error::Timeout(_)) => ("doesn't answer in time; --reply-timeout waits longer".into(), None),
                Err(error) => (format!("gives no whole answer: {error}"), None),
                Ok((status @ (408 | 429 | 500..), pause, _)) => (format!("answers with status {status}"), pause),
                Ok((200, _, reply)) => match serde_json::from_slice(&reply) {
                    Ok(answer) => return Ok(answer),
                    Err(error) if error.is_eof() => ("cuts its answer off".into(), None),
                    Err(error) => return Err(self.fatal(&format!("gives an answer of another kind: {error}\n{HELP}"))),
                },
                Ok((status, _, reply)) => {
                    let reply: Value = serde_json::from_slice(&reply).unwrap_or_default();
                    let words = reply["message"].as_str().or(reply["error"].as_str()).unwrap_or("no reason given");
                    let message = self.fatal(&format!("answers with status {status}: {words}")).to_string();
                    let is_too_long = [413, 414].contains(&status).then(|| Failure::TooMuch(message.clone()));
                    let known = is_too_long.or_else(|| refusal(&reply, message.clone()));
                    return Err(known.unwrap_or(Failure::Fatal(format!("{message}\n{HELP}"))));
                }
            };
            let Some(pause) = pauses.next() else {
                return Err(self.fatal(&format!("{cause}, in {} attempts", PAUSES.len() + 1)));
            };
            thread::sleep(Duration::from_secs_f64(wanted_pause.unwrap_or(0.0).max(pause).min(LONGEST_PAUSE)));
        }
    }

    /// The status, the seconds of any `Retry-After`, and the body.
    fn send(&self, url: &str, body: Option<&Value>) -> Result<(u16, Option<f64>, Vec<u8>), ureq::Error> {
        let mut reply = match body {
            Some(body) => self.agent.post(url).content_type("application/json").send(body.to_string()),
            None => self.agent.get(url).call(),
        }?;
        let pause = reply.headers().get("retry-after").and_then(|value| value.to_str().ok()?.trim().parse().ok());
        Ok((reply.status().as_u16(), pause, reply.body_mut().with_config().limit(MOST_REPLY_BYTES).read_to_vec()?))
    }
}
