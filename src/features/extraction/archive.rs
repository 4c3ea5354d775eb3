//! The ZIP container of DOCX and XLSX.

use std::io::{self, Cursor, Read};

/// Unpacked. Sheets are streamed, but the other parts are held in memory.
const LARGEST_SHEETS: u64 = 300_000_000;
const LARGEST_REST: u64 = 40_000_000;

/// Whether the file is within the size limits. It is unpacked, since a ZIP file can state false sizes.
pub fn unpacks_within_bounds(bytes: &[u8]) -> zip::result::ZipResult<bool> {
    let mut archive = zip::ZipArchive::new(Cursor::new(bytes))?;
    let mut room = [LARGEST_REST, LARGEST_SHEETS];
    for index in 0..archive.len() {
        let part = archive.by_index(index)?;
        let left = &mut room[usize::from(part.name_raw().starts_with(b"xl/worksheets/"))];
        *left -= io::copy(&mut part.take(*left), &mut io::sink())?;
        if *left == 0 {
            return Ok(false);
        }
    }
    Ok(true)
}

/// Reads one XML part of a file that is within the size limits.
pub(super) fn part(bytes: &[u8], name: &str) -> Option<String> {
    let mut archive = zip::ZipArchive::new(Cursor::new(bytes)).ok()?;
    io::read_to_string(archive.by_name(name).ok()?).ok()
}
