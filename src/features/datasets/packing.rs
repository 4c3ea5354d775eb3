//! Facts as they are stored: gzipped CSV, whose header names the metrics. An empty cell is an absent one.

use std::{collections::HashSet, sync::Arc};

use anyhow::Context;

use crate::features::analysis::{Fact, Metric, Span, UNIT, Values, Vendor};
use crate::features::files;
use crate::platform::money::plain;
use crate::platform::text::{one_line, shorten};

const KEYS: [&str; 4] = ["first_day", "last_day", "name", "currency"];
const LONGEST_NAME: usize = 200;

/// A set that keeps one copy of each name, however many rows have it.
#[derive(Default)]
pub struct StringInterner(HashSet<Arc<str>>);

impl StringInterner {
    pub fn shared(&mut self, text: &str) -> Arc<str> {
        self.0.get(text).cloned().unwrap_or_else(|| {
            let text = Arc::from(text);
            self.0.insert(Arc::clone(&text));
            text
        })
    }
}

pub fn tidy_name(written: &str) -> String {
    shorten(&one_line(written), LONGEST_NAME)
}

/// Adds up the rows of one name, currency and span, such as a campaign's several ads.
pub fn merge_alike(facts: &mut Vec<Fact>) {
    fn key(fact: &Fact) -> (&str, &str, Span) {
        (&fact.name, &fact.currency, fact.span)
    }
    facts.sort_unstable_by(|a, b| key(a).cmp(&key(b)));
    facts.dedup_by(|next, kept| {
        let is_alike = key(next) == key(kept);
        if is_alike {
            kept.values.add(&next.values);
        }
        is_alike
    });
}

pub(super) fn pack(facts: &[Fact]) -> anyhow::Result<Vec<u8>> {
    let all = Values::sum(facts);
    let metrics: Vec<_> = Metric::ALL.iter().filter(|metric| all.has(**metric)).collect();
    let mut writer = csv::Writer::from_writer(files::compressor());
    writer.write_record(KEYS.into_iter().chain(metrics.iter().map(|metric| metric.as_str())))?;
    for Fact { name, currency, span, values, .. } in facts {
        [&span.first.to_string(), &span.last.to_string(), &**name, &**currency]
            .iter()
            .try_for_each(|key| writer.write_field(key))?;
        writer.write_record(metrics.iter().map(|metric| {
            values
                .exact(**metric)
                .map(|amount| plain(amount.max(-i64::MAX), UNIT.ilog10()))
                .unwrap_or_default()
        }))?;
    }
    Ok(writer.into_inner()?.finish()?)
}

pub(super) fn unpack(packed: &[u8], platform: Vendor) -> anyhow::Result<Vec<Fact>> {
    let mut reader = csv::Reader::from_reader(flate2::read::GzDecoder::new(packed));
    let metrics = reader
        .headers()?
        .iter()
        .skip(KEYS.len())
        .map(Metric::parse)
        .collect::<Option<Vec<_>>>()
        .context("an unknown metric")?;
    let mut record = csv::StringRecord::new();
    let mut texts = StringInterner::default();
    let mut facts = Vec::new();
    while reader.read_record(&mut record)? {
        let figures = metrics
            .iter()
            .zip(record.iter().skip(KEYS.len()))
            .filter_map(|(metric, cell)| Some((*metric, cell.parse().ok()?)));
        facts.push(Fact {
            platform,
            span: Span { first: record[0].parse()?, last: record[1].parse()? },
            name: texts.shared(&record[2]),
            currency: texts.shared(&record[3]),
            values: Values::of(figures),
        });
    }
    Ok(facts)
}

/// Packs facts of any platforms: for each platform its name, its length and its packed facts.
pub fn pack_all(facts: &[Fact]) -> anyhow::Result<Vec<u8>> {
    let mut all = Vec::new();
    for platform in Vendor::ALL {
        let packed = pack(
            &facts.iter().filter(|fact| fact.platform == *platform).cloned().collect::<Vec<_>>(),
        )?;
        all.extend([format!("{platform} {}\n", packed.len()).into_bytes(), packed].concat());
    }
    Ok(all)
}

pub fn unpack_all(mut bytes: &[u8]) -> anyhow::Result<Vec<Fact>> {
    let mut facts = Vec::new();
    while let Some(end) = bytes.iter().position(|byte| *byte == b'\n') {
        let (platform, length) =
            str::from_utf8(&bytes[..end])?.split_once(' ').context("a part with no length")?;
        let (packed, rest) = bytes[end + 1..]
            .split_at_checked(length.parse()?)
            .context("a part that is cut short")?;
        facts.extend(unpack(packed, Vendor::parse(platform).context("an unknown platform")?)?);
        bytes = rest;
    }
    Ok(facts)
}
