//! Where a master listens, and the address under which others find it.

use std::io;
use std::net::{IpAddr, Ipv4Addr, Ipv6Addr, SocketAddr, TcpListener};

use sbvrp_proto::Address;

/// A bound port.
#[derive(Debug)]
pub struct Listener {
    pub(crate) socket: TcpListener,
    bound: SocketAddr,
    host: String,
}

impl Listener {
    /// Port 0 takes any free one.
    pub fn bind(address: &Address) -> io::Result<Self> {
        let bind = || {
            let socket = TcpListener::bind((address.host.as_str(), address.port))?;
            socket.set_nonblocking(true)?;
            // The standard library's queue of 128 is too short for a cluster that dials all at once.
            rustix::net::listen(&socket, 4096)?;
            Ok(Self { bound: socket.local_addr()?, socket, host: address.host.clone() })
        };
        bind().map_err(|error: io::Error| io::Error::new(error.kind(), format!("can't listen on {address}: {error}")))
    }

    /// A free port that no other machine can reach.
    pub fn loopback() -> io::Result<Self> {
        Self::bind(&SocketAddr::from((Ipv4Addr::LOCALHOST, 0)).into())
    }

    /// How other hosts reach it, as far as this machine can tell.
    pub fn public_address(&self) -> Address {
        let host = if self.bound.ip().is_unspecified() {
            own_address(self.bound.is_ipv6()).to_string()
        } else {
            self.host.clone()
        };
        Address { host, port: self.bound.port() }
    }

    /// How this machine reaches it.
    pub fn local_address(&self) -> Address {
        let ip = match self.bound.ip() {
            IpAddr::V4(Ipv4Addr::UNSPECIFIED) => Ipv4Addr::LOCALHOST.into(),
            IpAddr::V6(Ipv6Addr::UNSPECIFIED) => Ipv6Addr::LOCALHOST.into(),
            ip => ip,
        };
        SocketAddr::new(ip, self.bound.port()).into()
    }
}

/// This machine's address on the interface of its default route; failing that, on another; failing that, loopback.
/// A host's name won't do: many machines resolve their own to loopback, and others can't resolve it at all.
pub fn own_address(ipv6_too: bool) -> IpAddr {
    let routes = std::fs::read_to_string("/proc/net/route").unwrap_or_default();
    let default = routes.lines().map(|line| line.split_whitespace().collect::<Vec<_>>());
    let default = default.filter_map(|fields| (fields.get(1) == Some(&"00000000")).then(|| fields[0])).next();
    let interfaces = if_addrs::get_if_addrs().unwrap_or_default();
    let usable =
        interfaces.iter().filter(|at| !at.is_loopback() && !at.is_link_local() && (ipv6_too || at.ip().is_ipv4()));
    let is_virtual = |name: &str| ["docker", "br-", "virbr", "cni"].iter().any(|prefix| name.starts_with(prefix));
    let best =
        usable.min_by_key(|at| (Some(&*at.name) != default, is_virtual(&at.name), !at.is_oper_up(), at.ip().is_ipv6()));
    best.map_or(if ipv6_too { Ipv6Addr::LOCALHOST.into() } else { Ipv4Addr::LOCALHOST.into() }, |interface| {
        interface.ip()
    })
}

pub fn host_name() -> String {
    rustix::system::uname().nodename().to_string_lossy().into()
}
