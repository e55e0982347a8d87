//! Where the coordinator listens, and the addresses by which others may reach it.

use std::io;
use std::net::{IpAddr, Ipv4Addr, SocketAddr};

use tokio::net::{TcpListener, lookup_host};

fn port_of(address: &str) -> Option<u16> {
    address.rsplit_once(':')?.1.parse().ok()
}

/// Given port 0, it takes the port of an earlier run if it can: workers may hold a copy of that.
pub(crate) async fn bind(address: &str, earlier: &[String]) -> io::Result<TcpListener> {
    if port_of(address).is_none() {
        return Err(io::Error::new(
            io::ErrorKind::InvalidInput,
            "write HOST:PORT, such as 0.0.0.0:7878",
        ));
    }
    let candidates: Vec<SocketAddr> = lookup_host(address).await?.collect();
    let last_port = earlier
        .first()
        .and_then(|address| port_of(address))
        .filter(|_| port_of(address) == Some(0));
    let again =
        candidates.iter().filter_map(|candidate| Some(SocketAddr::new(candidate.ip(), last_port?)));
    TcpListener::bind(&again.chain(candidates.iter().copied()).collect::<Vec<_>>()[..]).await
}

/// On every interface, that is each one's address and the host's name: on a cluster it is seldom
/// clear which of them the other nodes can reach.
pub(crate) fn addresses(listener: &TcpListener, advertise: &[String]) -> io::Result<Vec<String>> {
    let bound = listener.local_addr()?;
    let with_port = |host: &String| match host.parse::<IpAddr>() {
        Ok(ip) => SocketAddr::new(ip, bound.port()).to_string(),
        Err(_) if port_of(host).is_some() => host.clone(),
        Err(_) => format!("{host}:{}", bound.port()),
    };
    if !advertise.is_empty() {
        return Ok(advertise.iter().map(with_port).collect());
    }
    if !bound.ip().is_unspecified() {
        return Ok(vec![bound.to_string()]);
    }
    let interfaces = if_addrs::get_if_addrs()?
        .into_iter()
        .filter(|interface| !interface.is_loopback() && !interface.is_link_local());
    let mut hosts: Vec<String> = interfaces
        .map(|interface| interface.ip())
        .filter(|ip| ip.is_ipv4() || bound.is_ipv6())
        .map(|ip| ip.to_string())
        .collect();
    let is_host_name = |name: &String| {
        !name.is_empty() && name.chars().all(|c| c.is_ascii_alphanumeric() || "-._".contains(c))
    };
    hosts.extend(gethostname::gethostname().into_string().ok().filter(is_host_name));
    hosts.push(Ipv4Addr::LOCALHOST.to_string());
    Ok(hosts.iter().map(with_port).collect())
}
