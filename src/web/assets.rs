//! Embedded files, under a path that changes with their content, so that they can be cached for good.

use std::sync::{LazyLock, Mutex, PoisonError};
use std::{collections::BTreeMap, io::Write};

use actix_web::web::{Bytes, Path, ServiceConfig};
use actix_web::{HttpRequest, HttpResponse, http::header};
use flate2::{Compression, write::GzEncoder};
use rust_embed::Embed;
use sha2::{Digest, Sha256};

use crate::types::Error;
use crate::web::http::{Reply, get, request::header_text};

#[derive(Embed)]
#[folder = "static"]
struct Files;

static VERSION: LazyLock<String> = LazyLock::new(|| {
    let files = Files::iter().filter_map(|name| Files::get(&name));
    let digest =
        files.fold(Sha256::new(), |digest, file| digest.chain_update(file.metadata.sha256_hash()));
    hex::encode(&digest.finalize()[..5])
});

pub fn routes(config: &mut ServiceConfig) {
    config.route("/static/{version}/{name:.+}", get(show));
}

pub fn url(name: &str) -> String {
    format!("/static/{}/{name}", *VERSION)
}

/// Returns the icon sprite's URL, which is cached because a long page names it hundreds of times.
pub fn icons() -> &'static str {
    static URL: LazyLock<String> = LazyLock::new(|| url("icons.svg"));
    &URL
}

async fn show(request: HttpRequest, path: Path<(String, String)>) -> Reply {
    let (version, name) = path.into_inner();
    let content_type = match name.rsplit('.').next() {
        Some("css") => "text/css; charset=utf-8",
        Some("js") => "text/javascript; charset=utf-8",
        Some("svg") => "image/svg+xml",
        _ => "text/plain; charset=utf-8",
    };
    let content = match name.as_str() {
        "app.css" => stylesheet().into(),
        name if Files::iter().any(|known| known == name) => {
            Files::get(name).ok_or(Error::NotFound)?.data
        }
        _ => return Err(Error::NotFound.into()),
    };
    // While nodes are upgraded one by one, a page may name another version's files.
    let caching =
        if version == *VERSION { "public, max-age=31536000, immutable" } else { "no-cache" };
    let mut response = HttpResponse::Ok();
    response.content_type(content_type).insert_header((header::CACHE_CONTROL, caching));
    response.insert_header((header::VARY, "accept-encoding"));
    if header_text(&request, "accept-encoding")
        .is_some_and(|accepted| accepted.split(',').any(|coding| coding.trim() == "gzip"))
    {
        return Ok(response
            .insert_header(header::ContentEncoding::Gzip)
            .body(gzipped(name, &content).map_err(Error::from)?));
    }
    Ok(response.body(content.into_owned()))
}

/// Compresses a file once and caches it, at a higher level than there is time for with a page.
fn gzipped(name: String, content: &[u8]) -> anyhow::Result<Bytes> {
    static KNOWN: Mutex<BTreeMap<String, Bytes>> = Mutex::new(BTreeMap::new());
    let mut known = KNOWN.lock().unwrap_or_else(PoisonError::into_inner);
    if let Some(bytes) = known.get(&name) {
        return Ok(bytes.clone());
    }
    let mut encoder = GzEncoder::new(Vec::new(), Compression::best());
    encoder.write_all(content)?;
    Ok(known.entry(name).or_insert(encoder.finish()?.into()).clone())
}

/// Joins the components' CSS files into the one stylesheet that the browser gets.
fn stylesheet() -> Vec<u8> {
    let mut names: Vec<_> = Files::iter().filter(|name| name.starts_with("css/")).collect();
    names.sort();
    names
        .iter()
        .filter_map(|name| Files::get(name))
        .flat_map(|file| file.data.into_owned())
        .collect()
}
