//! A routing server's URL, whose password and query may be secrets.

use std::fmt;
use std::str::FromStr;

use base64::Engine;
use percent_encoding::percent_decode_str;
use ureq::http::Uri;

const HIDDEN: &str = "***";

/// Shown, it has no password and no query.
#[derive(Clone)]
pub struct Address {
    base: String,
    pub(super) query: Option<String>,
    /// The value of the header `Authorization`, if it has a user.
    pub(super) authorization: Option<String>,
}

impl Address {
    /// The URL of `path`, which may have a query of its own.
    pub(super) fn of(&self, path: &str) -> String {
        let joint = if path.contains('?') { '&' } else { '?' };
        let query = self.query.as_ref().map(|query| format!("{joint}{query}")).unwrap_or_default();
        format!("{}/{path}{query}", self.base)
    }

    /// `message` from a server or a library, without the query that it may repeat.
    pub(super) fn discreet(&self, message: &str) -> String {
        self.query.as_ref().map_or(message.into(), |query| message.replace(query, HIDDEN))
    }
}

impl FromStr for Address {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        const FORM: &str =
            "write it like http://localhost:5000, and any / ? # or @ of a password as %2F %3F %23 or %40";
        let (scheme, rest) = text.split_once("://").unwrap_or(("http", text));
        let (authority, rest) = rest.split_at(rest.find(['/', '?', '#']).unwrap_or(rest.len()));
        let (user, host) = authority.rsplit_once('@').map_or((None, authority), |(user, host)| (Some(user), host));
        let uri: Uri = format!("{}://{host}{rest}", scheme.to_lowercase()).parse().map_err(|_| FORM)?;
        let scheme = uri.scheme_str().filter(|scheme| ["http", "https"].contains(scheme)).ok_or(FORM)?;
        // Else the start of a password would be taken for a port, and its end for a path.
        let has_stray_at =
            rest.split_once('@').is_some_and(|(before, _)| !before.contains('=') || before.contains('#'));
        if has_stray_at || uri.host().is_none_or(|name| name.is_empty() || (name != host && uri.port().is_none())) {
            return Err(FORM);
        }
        let basic = |user: &str| {
            let pair = if user.contains(':') { user.into() } else { format!("{user}:") };
            format!("Basic {}", base64::prelude::BASE64_STANDARD.encode(percent_decode_str(&pair).collect::<Vec<u8>>()))
        };
        Ok(Self {
            base: format!("{scheme}://{host}{}", uri.path().trim_end_matches('/')),
            query: uri.query().filter(|query| !query.is_empty()).map(String::from),
            authorization: user.map(basic),
        })
    }
}

impl fmt::Display for Address {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.write_str(&self.base)
    }
}

/// `message` without the user, the password and the query of `url`, which may be malformed or no URL at all.
pub fn hide_secrets(url: &str, message: &str) -> String {
    let url = url.strip_prefix("--").and_then(|flag| flag.split_once('=')).map_or(url, |(_, value)| value);
    let (has_scheme, rest) = url.split_once("://").map_or((false, url), |(_, rest)| (true, rest));
    let user = rest.rsplit_once('@').filter(|(user, _)| has_scheme || user.contains(':')).map(|(user, _)| user);
    let query = rest.split_once('?').filter(|(_, query)| has_scheme || query.contains('=')).map(|(_, query)| query);
    let (start, end) = (user.map_or(0, str::len), rest.len() - query.map_or(0, str::len));
    let [before, after] = [user, query].map(|secret| if secret.is_some() { HIDDEN } else { "" });
    if rest.is_empty() {
        message.into()
    } else {
        message.replace(rest, &format!("{before}{}{after}", &rest[start..end.max(start)]))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_password_is_decoded_and_never_shown() {
        let address: Address = "https://me:p%40ss%2F@example.org:8/osrm/?key=k@y".parse().unwrap();
        assert_eq!(address.authorization.as_deref(), Some("Basic bWU6cEBzcy8="));
        assert_eq!(address.to_string(), "https://example.org:8/osrm");
        assert_eq!(address.of("table?a=1"), "https://example.org:8/osrm/table?a=1&key=k@y");
        for url in ["http://me:12/secret@host", "me:se#cret@host", "me:secret?a=secret@host", "ftp://host?key=secret"] {
            assert!(url.parse::<Address>().is_err(), "{url}");
            assert!(
                !hide_secrets(&format!("--osrm={url}"), &format!("invalid value '{url}'")).contains("cret"),
                "{url}"
            );
        }
    }
}
