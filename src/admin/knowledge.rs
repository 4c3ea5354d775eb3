//! Adding to an assistant's knowledge, and changing its sources.

use url::Url;

use crate::access::journal::audit::AuditEntry;
use crate::features::assistants::{Assistant, site};
use crate::features::knowledge::sources::{self, NewSource, Source, SourceId, SourceKind};
use crate::features::knowledge::{LONGEST_URL, indexing::IndexSource};
use crate::platform::input::paragraphs;
use crate::platform::text::one_line;
use crate::platform::{Form, Tx, jobs};
use crate::types::{AssistantId, Error, Result, ValidationErrors};

/// Stores files and queues them. `oversized` names those that were too large, which are listed as refused.
pub fn add_files(
    tx: &mut Tx,
    id: AssistantId,
    files: &[(String, Vec<u8>)],
    oversized: &[String],
    readable: bool,
) -> Result<AuditEntry> {
    let assistant = site::find(tx, id)?;
    if files.is_empty() && oversized.is_empty() {
        return Err(Error::invalid("files", "Choose a file."));
    }
    for (name, body) in files {
        queue(tx, &assistant, &NewSource::file(name, body, readable))?;
    }
    oversized
        .iter()
        .try_for_each(|name| sources::put_oversized(tx, assistant.knowledge(), name))?;
    let names: Vec<_> = files.iter().map(|(name, _)| name.as_str()).collect();
    Ok(entry(&assistant, "added", &names.join(", ")))
}

/// Stores a typed question and answer, in place of the one that it replaces, if any.
pub fn add_answer(
    tx: &mut Tx,
    id: AssistantId,
    form: &impl Form,
    replaces: Option<SourceId>,
) -> Result<AuditEntry> {
    let assistant = site::find(tx, id)?;
    let mut errors = ValidationErrors::default();
    let mut required = |field: &str, typed: &str, most| {
        let text = paragraphs(typed, most);
        let text = text.and_then(|text| {
            if text.is_empty() { Err(format!("Enter the {field}.")) } else { Ok(text) }
        });
        errors.check(field, text).unwrap_or_default()
    };
    let question = required("question", &one_line(form.get("question")), 300);
    let answer = required("answer", form.get("answer"), 10_000);
    errors.or(())?;
    let old = replaces.map(|old| sources::find(tx, assistant.knowledge(), old)).transpose()?;
    if let Some(old) = old.filter(|old| old.name != question) {
        sources::remove(tx, &old)?;
    }
    let new = NewSource::file(&question, answer.as_bytes(), false);
    queue(tx, &assistant, &NewSource { kind: SourceKind::Answer, ..new })?;
    Ok(entry(&assistant, "added an answer to", &question))
}

/// Queues a page or a sitemap.
pub fn add_page(tx: &mut Tx, id: AssistantId, form: &impl Form) -> Result<AuditEntry> {
    let assistant = site::find(tx, id)?;
    let url = page_url(form.get("url")).map_err(|problem| Error::invalid("url", problem))?;
    queue(tx, &assistant, &NewSource::page(url.as_str(), form.is_on("readable")))?;
    Ok(entry(&assistant, "added", url.as_str()))
}

/// Parses a page's address as people type it, with or without its `https://`.
pub fn page_url(typed: &str) -> Result<Url, &'static str> {
    let typed = typed.trim();
    let url = if typed.contains("://") {
        Url::parse(typed)
    } else {
        Url::parse(&format!("https://{typed}"))
    };
    let url = url.ok().filter(|url| {
        ["http", "https"].contains(&url.scheme()) && url.as_str().len() <= LONGEST_URL
    });
    let mut url = url.ok_or("Enter an address such as https://example.com/help.")?;
    url.set_fragment(None);
    match url.username().is_empty() && url.password().is_none() {
        true => Ok(url),
        false => Err("Enter it without a name and password, since citations may show it."),
    }
}

/// Fetches a page or a sitemap again.
pub fn refresh(tx: &mut Tx, id: AssistantId, source: SourceId) -> Result<AuditEntry> {
    let (assistant, source) = find(tx, id, source)?;
    if !source.is_web() {
        return Err(Error::NotFound);
    }
    queue(tx, &assistant, &NewSource::page(&source.name, false))?;
    Ok(entry(&assistant, "refreshed", &source.name))
}

pub fn set_readable(
    tx: &mut Tx,
    id: AssistantId,
    source: SourceId,
    readable: bool,
) -> Result<AuditEntry> {
    let (assistant, source) = find(tx, id, source)?;
    sources::set_readable(tx, &source, readable)?;
    Ok(entry(
        &assistant,
        if readable { "let visitors read" } else { "stopped visitors reading" },
        &source.name,
    ))
}

pub fn remove(tx: &mut Tx, id: AssistantId, source: SourceId) -> Result<AuditEntry> {
    let (assistant, source) = find(tx, id, source)?;
    sources::remove(tx, &source)?;
    Ok(entry(&assistant, "removed", &source.name))
}

fn find(tx: &mut Tx, id: AssistantId, source: SourceId) -> Result<(Assistant, Source)> {
    let assistant = site::find(tx, id)?;
    sources::find(tx, assistant.knowledge(), source).map(|source| (assistant, source))
}

fn queue(tx: &mut Tx, assistant: &Assistant, new: &NewSource) -> Result<()> {
    let version = sources::put(tx, assistant.knowledge(), new)?;
    Ok(jobs::enqueue(tx, &IndexSource(version))?)
}

pub fn entry(assistant: &Assistant, action: &str, name: &str) -> AuditEntry {
    AuditEntry::new(format!("In the knowledge of {}, {action} “{name}”", assistant.name))
}
