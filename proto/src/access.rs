//! The access file: all that a worker needs to find its master, trust it and be let in.

use std::net::{Ipv6Addr, SocketAddr};
use std::path::Path;
use std::str::FromStr;
use std::{fmt, io};

use sbvrp_common::files::{Fault, read_text, write_privately};
use serde::{Deserialize, Serialize};

/// A host, by name or number, and a port.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(try_from = "String", into = "String")]
pub struct Address {
    /// An IPv6 address stands here without brackets.
    pub host: String,
    /// 0 where none was given.
    pub port: u16,
}

impl Address {
    /// This address, with `port` if it has none of its own.
    pub fn or_port(&self, port: u16) -> Self {
        Self { host: self.host.clone(), port: if self.port == 0 { port } else { self.port } }
    }
}

impl FromStr for Address {
    type Err = String;

    /// Reads `host`, `host:port`, `::1`, `[::1]` or `[::1]:port`.
    fn from_str(text: &str) -> Result<Self, String> {
        let has_port = |(host, _): &(&str, &str)| !host.contains(':') || host.ends_with(']');
        let (host, port) = text.rsplit_once(':').filter(has_port).unwrap_or((text, "0"));
        let host = host.strip_prefix('[').and_then(|inner| inner.strip_suffix(']')).unwrap_or(host);
        let is_name = !host.is_empty() && host.chars().all(|at| at.is_ascii_alphanumeric() || "-._".contains(at));
        match port.parse() {
            Ok(port) if is_name || host.parse::<Ipv6Addr>().is_ok() => Ok(Self { host: host.into(), port }),
            _ => Err("write an address like node7:7400, 192.0.2.7:7400 or [::1]:7400".into()),
        }
    }
}

impl fmt::Display for Address {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self { host, port } = self;
        if host.contains(':') { write!(out, "[{host}]:{port}") } else { write!(out, "{host}:{port}") }
    }
}

impl From<SocketAddr> for Address {
    fn from(socket: SocketAddr) -> Self {
        Self { host: socket.ip().to_string(), port: socket.port() }
    }
}

impl TryFrom<String> for Address {
    type Error = String;
    fn try_from(text: String) -> Result<Self, String> {
        text.parse()
    }
}

impl From<Address> for String {
    fn from(address: Address) -> Self {
        address.to_string()
    }
}

/// The content of `access.json`. Its `Debug` form leaves the token out.
#[derive(Clone, PartialEq, Serialize, Deserialize)]
pub struct Access {
    format_version: u32,
    pub address: Address,
    /// The master's certificate, in PEM. A worker trusts this one and no other.
    pub certificate: String,
    pub token: String,
    /// Set when the master has finished, for a worker that sees this file and missed the master's last word.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub over: bool,
}

impl Access {
    const FORMAT_VERSION: u32 = 1;

    pub fn new(address: Address, certificate: String, token: String) -> Self {
        Self { format_version: Self::FORMAT_VERSION, address, certificate, token, over: false }
    }

    /// No error quotes the file's content, which is secret.
    pub fn read(file: &Path) -> Result<Self, Fault> {
        #[derive(Deserialize)]
        struct Versioned {
            format_version: u32,
        }
        let text = read_text(file)?;
        let damaged = |error: serde_json::Error| {
            Fault::at(file, error.line().max(1), "this is no access file")
                .help("copy access.json from the master's --out")
        };
        match serde_json::from_str::<Versioned>(&text).map_err(damaged)?.format_version {
            Self::FORMAT_VERSION => serde_json::from_str(&text).map_err(damaged),
            other => {
                Err(Fault::new(file, format!("has format version {other}")).help("use the master's version of sbvrp"))
            }
        }
    }

    /// Writes the file so that only its owner can read it.
    pub fn write(&self, file: &Path) -> io::Result<()> {
        write_privately(file, serde_json::to_string_pretty(self)? + "\n")
    }
}

impl fmt::Debug for Access {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.debug_struct("Access").field("address", &self.address).finish_non_exhaustive()
    }
}
