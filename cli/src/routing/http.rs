//! Asks a server for JSON, and tries again where that may help. It follows no redirect and uses no proxy, so that
//! nothing goes anywhere but to the address that the user named.

use std::sync::Arc;
use std::time::{Duration, SystemTime};
use std::{fmt, thread};

use serde::de::DeserializeOwned;
use serde_json::Value;
use ureq::http::HeaderMap;
use ureq::tls::{RootCerts, TlsConfig};

use super::address::{Address, hide_secrets};

/// The seconds before each further attempt, unless the server names a longer pause.
const PAUSES: [f64; 5] = [0.25, 0.5, 1.0, 2.0, 4.0];
const LONGEST_PAUSE: f64 = 120.0;
const MOST_REPLY_BYTES: u64 = 64 << 20;

#[derive(Debug)]
pub enum Failure {
    /// The server refuses so large a question, with this message.
    TooMuch(String),
    /// It refuses, with this message, as two of the points lie too far apart.
    TooFar(String),
    /// No road at all leads from the region of some points to that of the others.
    Apart,
    /// Some of the points have no road, or none between them.
    NoRoad,
    Fatal(String),
}

impl fmt::Display for Failure {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::TooMuch(message) | Self::TooFar(message) | Self::Fatal(message) => out.write_str(message),
            Self::Apart | Self::NoRoad => out.write_str("the server finds no road"),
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
        Failure::Fatal(format!("the routing server at {} {}", self.address, self.address.discreet(cause)))
    }

    /// Posts `body` to `path`, or gets that if there is none.
    pub fn ask<T: DeserializeOwned>(&self, path: &str, body: Option<&Value>, refusal: Refusal) -> Result<T, Failure> {
        const HELP: &str = "help: check the address, and whether the server is OSRM or Valhalla";
        let (url, mut pauses) = (self.address.of(path), PAUSES.into_iter());
        loop {
            let (cause, wanted_pause) = match self.send(&url, body) {
                Err(ureq::Error::Timeout(_)) => ("doesn't answer in time; --reply-timeout waits longer".into(), None),
                Err(error) => match tls_fault(&error) {
                    Some(cause) => return Err(self.fatal(&cause)),
                    None => (format!("gives no whole answer: {error}"), None),
                },
                Ok((status @ 300..400, headers, _)) => return Err(self.fatal(&redirect(status, &headers))),
                Ok((status @ (408 | 429 | 500..), headers, _)) => {
                    (format!("answers with status {status}"), wanted_pause(&headers, SystemTime::now()))
                }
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
                    let help =
                        if [401, 403].contains(&status) { "help: check the URL's password or key" } else { HELP };
                    return Err(known.unwrap_or(Failure::Fatal(format!("{message}\n{help}"))));
                }
            };
            let Some(pause) = pauses.next() else {
                return Err(self.fatal(&format!("{cause}, in {} attempts", PAUSES.len() + 1)));
            };
            thread::sleep(Duration::from_secs_f64(wanted_pause.unwrap_or(0.0).max(pause).min(LONGEST_PAUSE)));
        }
    }

    /// The status, the headers and the body.
    fn send(&self, url: &str, body: Option<&Value>) -> Result<(u16, HeaderMap, Vec<u8>), ureq::Error> {
        let mut request = ureq::http::Request::builder().uri(url);
        if let Some(authorization) = &self.address.authorization {
            request = request.header("authorization", authorization);
        }
        let reply = match body {
            Some(body) => self
                .agent
                .run(request.method("POST").header("content-type", "application/json").body(body.to_string())?),
            None => self.agent.run(request.body(())?),
        };
        let (head, mut body) = reply?.into_parts();
        let is_redirect = head.status.is_redirection();
        let bytes = if is_redirect { Vec::new() } else { body.with_config().limit(MOST_REPLY_BYTES).read_to_vec()? };
        Ok((head.status.as_u16(), head.headers, bytes))
    }
}

/// What is wrong with the server's TLS, if that is the `error`. No further attempt would mend it.
fn tls_fault(error: &ureq::Error) -> Option<String> {
    let fault: &rustls::Error = match error {
        ureq::Error::Rustls(fault) => fault,
        ureq::Error::Io(error) => error.get_ref()?.downcast_ref()?,
        _ => return None,
    };
    Some(match fault {
        rustls::Error::InvalidCertificate(_) => format!(
            "has a certificate that can't be trusted: {fault}\nhelp: check the host's name, or name your own authority in SSL_CERT_FILE"
        ),
        _ => format!("can't be reached over TLS: {fault}\nhelp: check whether it is http or https"),
    })
}

fn redirect(status: u16, headers: &HeaderMap) -> String {
    let target = header(headers, "location").unwrap_or("another address");
    let target: String = hide_secrets(target, target).chars().take(100).collect();
    format!("redirects to {target} (status {status}), which is never followed\nhelp: name the server's own address")
}

/// The seconds that `Retry-After` asks for. A date counts from the server's own, as its clock may differ from ours.
fn wanted_pause(headers: &HeaderMap, now: SystemTime) -> Option<f64> {
    let date = |name| httpdate::parse_http_date(header(headers, name)?).ok();
    let until = || Some(date("retry-after")?.duration_since(date("date").unwrap_or(now)).ok()?.as_secs_f64());
    header(headers, "retry-after")?.parse().ok().or_else(until)
}

fn header<'a>(headers: &'a HeaderMap, name: &str) -> Option<&'a str> {
    Some(headers.get(name)?.to_str().ok()?.trim())
}
