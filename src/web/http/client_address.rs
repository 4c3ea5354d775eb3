//! Finds the client's IP address behind trusted proxies.

use std::net::{IpAddr, Ipv4Addr, SocketAddr};

use actix_web::HttpRequest;
use actix_web::http::header::X_FORWARDED_FOR;

use crate::platform::config::Config;

/// Returns the client's address, walking `X-Forwarded-For` from the right for as long as the hop that wrote
/// it is trusted. Anything further left is the client's own claim.
pub fn client_address(request: &HttpRequest, config: &Config) -> IpAddr {
    let peer = request.peer_addr().map_or(Ipv4Addr::UNSPECIFIED.into(), |peer| peer.ip());
    let headers = request.headers().get_all(X_FORWARDED_FOR);
    let hops = headers.flat_map(|header| header.as_bytes().split(|byte| *byte == b','));
    let mut hops = hops.rev().map_while(parse);
    let mut address = peer.to_canonical();
    while config.trusted_proxies.contains(address)
        && let Some(earlier) = hops.next()
    {
        address = earlier.to_canonical();
    }
    address
}

/// Parses one hop's address, with or without the port that some proxies add.
fn parse(hop: &[u8]) -> Option<IpAddr> {
    let hop = str::from_utf8(hop).ok()?.trim();
    let with_port = hop.parse().map(|socket: SocketAddr| socket.ip());
    with_port.or_else(|_| hop.trim_matches(['[', ']']).parse()).ok()
}
