//! Reads the pages that a sitemap lists.

use std::io::Read;

use flate2::read::GzDecoder;
use quick_xml::{Reader, events::Event};
use url::Url;

use super::sources::LARGEST_FILE;
use crate::features::extraction::entity;
use crate::services::web_pages::{Fetched, Fetcher};

const MOST_PAGES: usize = 500;
const MOST_SITEMAPS: usize = 20;
pub const LONGEST_URL: usize = 1000;

/// The addresses in a sitemap that are on its own site.
pub struct Sitemap {
    /// Whether they are further sitemaps.
    is_index: bool,
    urls: Vec<Url>,
}

/// Parses a sitemap, packed or not, or returns `None` if this is something else.
pub fn parse(fetched: &Fetched) -> Option<Sitemap> {
    let mut unpacked = Vec::new();
    let is_packed = GzDecoder::new(&fetched.body[..])
        .take(LARGEST_FILE as u64)
        .read_to_end(&mut unpacked)
        .is_ok();
    let xml = String::from_utf8_lossy(if is_packed { &unpacked } else { &fetched.body });
    let mut reader = Reader::from_str(&xml);
    let mut root = None;
    let mut urls = Vec::new();
    let mut text = String::new();
    let site = |url: &Url| url.host_str().map(|host| host.trim_start_matches("www.").to_owned());
    loop {
        match reader.read_event().ok()? {
            Event::Start(tag) => {
                text.clear();
                let name = root.get_or_insert_with(|| tag.local_name().into_inner().to_owned());
                ["urlset", "sitemapindex"].contains(&name.as_str()).then_some(())?;
            }
            Event::Text(piece) => text += &piece,
            Event::CData(piece) => text += &piece.into_inner(),
            Event::GeneralRef(name) => text += &entity(&name),
            // With its prefix, so that an image's `image:loc` is left out.
            Event::End(tag) if tag.name().into_inner() == "loc" => {
                let url =
                    Url::parse(text.trim()).ok().filter(|url| url.as_str().len() <= LONGEST_URL);
                urls.extend(
                    url.filter(|url| site(url) == site(&fetched.url) && *url != fetched.url),
                );
            }
            Event::Eof => return Some(Sitemap { is_index: root? == "sitemapindex", urls }),
            _ => {}
        }
    }
}

/// Lists a sitemap's pages, through an index's sitemaps. An error is worded to follow its address.
pub async fn pages(fetcher: &mut Fetcher, sitemap: Sitemap) -> Result<Vec<String>, String> {
    let mut pages = sitemap.urls;
    if sitemap.is_index {
        let sitemaps = std::mem::take(&mut pages);
        if sitemaps.len() > MOST_SITEMAPS {
            return Err(format!("lists more than {MOST_SITEMAPS} sitemaps. Add them one by one."));
        }
        for url in sitemaps {
            let fetched = fetcher.get(url.clone()).await;
            let fetched = fetched.map_err(|problem| format!("lists {url}, which {problem}"))?;
            pages.extend(
                parse(&fetched)
                    .filter(|inner| !inner.is_index)
                    .into_iter()
                    .flat_map(|inner| inner.urls),
            );
        }
    }
    let mut pages: Vec<String> = pages.into_iter().map(String::from).collect();
    pages.sort();
    pages.dedup();
    match pages.len() {
        0 => Err("lists no page of its own site.".into()),
        1..=MOST_PAGES => Ok(pages),
        listed => Err(format!(
            "lists {listed} pages, and a sitemap can have {MOST_PAGES}. Add a smaller one."
        )),
    }
}
