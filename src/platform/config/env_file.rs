//! Loads the `.env` file.

use std::{fs, io::ErrorKind};

use anyhow::{Context, anyhow};

/// Adds `.env` to the environment, which wins where both name a setting.
pub fn load() -> anyhow::Result<()> {
    let bytes = match fs::read(".env") {
        Err(error) if error.kind() == ErrorKind::NotFound => return Ok(()),
        other => other.context("cannot read .env")?,
    };
    let text = decode(bytes).context(".env is neither UTF-8 nor UTF-16")?;
    let text = text.trim_start_matches('\u{feff}').replace("\r\n", "\n").replace('\r', "\n");
    dotenvy::from_read(text.as_bytes()).map_err(|error| match error {
        // The line may hold a secret, so only its name is shown.
        dotenvy::Error::LineParse(line, _) => {
            let culprit = text.lines().position(|whole| whole.contains(line.trim()));
            let place = culprit.map_or("a line".into(), |index| format!("line {}", index + 1));
            anyhow!("cannot read {place} of .env: write NAME=value, in quotes if it has spaces")
        }
        other => other.into(),
    })
}

/// Decodes UTF-8, or the UTF-16 with a byte order mark that Windows PowerShell writes.
fn decode(bytes: Vec<u8>) -> Option<String> {
    let unit: fn([u8; 2]) -> u16 = match bytes[..] {
        [0xff, 0xfe, ..] => u16::from_le_bytes,
        [0xfe, 0xff, ..] => u16::from_be_bytes,
        _ => return String::from_utf8(bytes).ok().filter(|text| !text.contains('\0')),
    };
    String::from_utf16(&bytes.as_chunks().0.iter().copied().map(unit).collect::<Vec<_>>()).ok()
}
