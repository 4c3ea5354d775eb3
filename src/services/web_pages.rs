//! Fetches pages for knowledge: within a size and a time, obeying robots.txt, and from public addresses only.

use std::collections::HashMap;
use std::net::{IpAddr, SocketAddr};
use std::time::Duration;

use ipnet::IpNet;
use reqwest::{Client, Response, redirect::Policy};
use robotstxt::DefaultMatcher;
use url::{Host, Origin, Url};

use crate::platform::text::{count, size};

const AGENT: &str = "anteroom";
const PATIENCE: Duration = Duration::from_secs(30);
const MOST_REDIRECTS: usize = 5;
/// RFC 9309 asks for at least this much of the file to be read.
const LARGEST_ROBOTS: usize = 512_000;
/// The ranges that IANA lists as not reachable from the internet. IPv6 is public only within 2000::/3.
const PRIVATE: [&str; 17] = [
    "0.0.0.0/8",
    "10.0.0.0/8",
    "100.64.0.0/10",
    "127.0.0.0/8",
    "169.254.0.0/16",
    "172.16.0.0/12",
    "192.0.0.0/24",
    "192.0.2.0/24",
    "192.168.0.0/16",
    "198.18.0.0/15",
    "198.51.100.0/24",
    "203.0.113.0/24",
    "224.0.0.0/3",
    "2001::/23",
    "2001:db8::/32",
    "2002::/16",
    "3fff::/20",
];

/// A fetched page or file.
pub struct Fetched {
    /// Where the redirects ended.
    pub url: Url,
    pub content_type: String,
    pub body: Vec<u8>,
}

/// A client for one page or sitemap. It looks up each origin's addresses and robots.txt once. Its errors
/// are worded to follow the page's address.
pub struct Fetcher {
    allows_private: bool,
    largest: usize,
    clients: HashMap<Origin, Client>,
    robots: HashMap<Origin, String>,
}

impl Fetcher {
    pub fn new(allows_private: bool, largest: usize) -> Self {
        Self { allows_private, largest, clients: HashMap::new(), robots: HashMap::new() }
    }

    pub async fn get(&mut self, mut url: Url) -> Result<Fetched, String> {
        for _ in 0..=MOST_REDIRECTS {
            let rules = self.robots_of(&url).await?;
            if !DefaultMatcher::default().one_agent_allowed_by_robots(&rules, AGENT, url.as_str()) {
                return Err("is closed to robots by its site’s robots.txt.".into());
            }
            let response = self.send(&url).await?;
            if let Some(next) = redirect_of(&response) {
                url = next;
                continue;
            } else if !response.status().is_success() {
                return Err(format!("answered with the status {}.", response.status()));
            }
            let content_type = header(&response, "content-type").unwrap_or_default().to_lowercase();
            return match read_up_to(response, self.largest).await? {
                body if body.len() > self.largest => {
                    Err(format!("is larger than {}.", size(count(self.largest))))
                }
                body => Ok(Fetched { url, content_type, body }),
            };
        }
        Err(format!("redirects more than {MOST_REDIRECTS} times."))
    }

    /// Returns the rules of the URL's origin. A missing file allows all, and a failing one nothing.
    async fn robots_of(&mut self, page: &Url) -> Result<String, String> {
        if let Some(rules) = self.robots.get(&page.origin()) {
            return Ok(rules.clone());
        }
        let mut response = self.send(&page.join("/robots.txt").map_err(|_| NOT_WEB)?).await?;
        for _ in 0..MOST_REDIRECTS {
            let Some(next) = redirect_of(&response) else { break };
            response = self.send(&next).await?;
        }
        let rules = match response.status().as_u16() {
            200..300 => {
                String::from_utf8_lossy(&read_up_to(response, LARGEST_ROBOTS).await?).into()
            }
            status @ (429 | 500..) => {
                return Err(format!(
                    "was not fetched, since its robots.txt answered with {status}."
                ));
            }
            _ => String::new(),
        };
        Ok(self.robots.entry(page.origin()).or_insert(rules).clone())
    }

    async fn send(&mut self, url: &Url) -> Result<Response, String> {
        let client = match self.clients.get(&url.origin()) {
            Some(client) => client.clone(),
            None => self.client_for(url).await?,
        };
        self.clients.insert(url.origin(), client.clone());
        client.get(url.clone()).send().await.map_err(unreachable)
    }

    /// Builds a client that connects only to the addresses that were checked, whatever DNS says later.
    async fn client_for(&self, url: &Url) -> Result<Client, String> {
        let is_web = ["http", "https"].contains(&url.scheme());
        let addresses: Vec<SocketAddr> = match url.host().filter(|_| is_web).ok_or(NOT_WEB)? {
            Host::Ipv4(address) => vec![(address, 0).into()],
            Host::Ipv6(address) => vec![(address, 0).into()],
            Host::Domain(name) => tokio::net::lookup_host((name, 0))
                .await
                .map_err(|_| "has a host name that was not found.")?
                .collect(),
        };
        if !self.allows_private && !addresses.iter().all(|address| is_public(address.ip())) {
            return Err(
                "leads to a private address. KNOWLEDGE_ALLOW_PRIVATE_ADDRESSES=true allows that."
                    .into(),
            );
        }
        Client::builder()
            .resolve_to_addrs(url.host_str().unwrap_or_default(), &addresses)
            // A proxy would look the name up for itself.
            .no_proxy()
            .redirect(Policy::none())
            .timeout(PATIENCE)
            .user_agent(format!("{AGENT}/{}", env!("CARGO_PKG_VERSION")))
            .build()
            .map_err(unreachable)
    }
}

const NOT_WEB: &str = "leads to an address that is not http or https.";

fn is_public(address: IpAddr) -> bool {
    let address = address.to_canonical();
    let is_global = match address {
        IpAddr::V4(_) => true,
        IpAddr::V6(address) => address.segments()[0] >> 13 == 1,
    };
    let mut private = PRIVATE.iter().filter_map(|range| range.parse::<IpNet>().ok());
    is_global && !private.any(|range| range.contains(&address))
}

/// Reads a body until it ends, or has more than so many bytes.
async fn read_up_to(mut response: Response, most: usize) -> Result<Vec<u8>, String> {
    let mut body = Vec::new();
    while body.len() <= most
        && let Some(bytes) = response.chunk().await.map_err(unreachable)?
    {
        body.extend(bytes);
    }
    Ok(body)
}

fn redirect_of(response: &Response) -> Option<Url> {
    let location = header(response, "location").filter(|_| response.status().is_redirection())?;
    response.url().join(location).ok()
}

fn header<'a>(response: &'a Response, name: &str) -> Option<&'a str> {
    response.headers().get(name)?.to_str().ok()
}

fn unreachable(error: reqwest::Error) -> String {
    match error.is_timeout() {
        true => format!("did not answer within {} s.", PATIENCE.as_secs()),
        false => format!("could not be fetched: {}.", anyhow::Error::from(error).root_cause()),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_addresses_on_the_internet_are_public() {
        let is_public = |address: &str| is_public(address.parse().unwrap());
        let private = "0.0.0.0 10.1.2.3 100.100.1.1 127.0.0.2 169.254.1.1 172.31.0.1 192.168.1.1 255.255.255.255 \
            :: ::1 ::ffff:10.0.0.1 fd00::1 fe80::1 64:ff9b::a00:1 2002:a00:1:: ff02::1";
        assert_eq!(private.split(' ').find(|address| is_public(address)), None);
        assert!(
            ["172.32.0.1", "100.128.0.1", "::ffff:11.0.0.1", "2a00::1"].into_iter().all(is_public)
        );
    }
}
