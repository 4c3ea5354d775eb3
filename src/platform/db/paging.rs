//! Lists are paged by key, so that a late page costs what the first does.

use std::{fmt, str::FromStr};

use chrono::DateTime;

use crate::platform::clock::Time;

/// A place in a list that is ordered by a time and an id. In a URL it reads `1790000000000000-42`.
#[derive(Clone, Copy, Debug)]
pub struct Cursor {
    micros: i64,
    id: i64,
}

impl Cursor {
    pub const EARLIEST: Self = Self { micros: 0, id: 0 };
    /// In the year 8307: SQLite compares times as text, which needs years of four digits.
    pub const LATEST: Self = Self { micros: 200_000_000_000_000_000, id: 0 };

    pub fn at(time: Time, id: i64) -> Self {
        Self { micros: time.and_utc().timestamp_micros(), id }
    }

    pub fn parts(self) -> (Time, i64) {
        (DateTime::from_timestamp_micros(self.micros).unwrap_or_default().naive_utc(), self.id)
    }
}

impl FromStr for Cursor {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        let parse = |(micros, id): (&str, &str)| {
            let micros = micros.parse().ok().filter(|micros| *micros <= Self::LATEST.micros)?;
            Some(Self { micros, id: id.parse().ok()? })
        };
        text.split_once('-').and_then(parse).ok_or("not a place in this list")
    }
}

impl fmt::Display for Cursor {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        write!(out, "{}-{}", self.micros, self.id)
    }
}

/// One page of a list, with the key of the next page if there is one.
pub struct Paged<T, Key = Cursor> {
    pub items: Vec<T>,
    pub next: Option<Key>,
}

impl<T, Key> Paged<T, Key> {
    /// Makes a page from a query that asked for one row more than `size`, to learn whether more follow.
    pub fn cut(mut items: Vec<T>, size: i64, key: impl FnOnce(&T) -> Key) -> Self {
        let size = usize::try_from(size).unwrap_or_default();
        let has_more = items.len() > size;
        items.truncate(size);
        Self { next: items.last().filter(|_| has_more).map(key), items }
    }
}

impl<T, Key> Default for Paged<T, Key> {
    fn default() -> Self {
        Self { items: Vec::new(), next: None }
    }
}

/// Narrows a query to one page and a row more, latest first, from before a cursor.
macro_rules! newest_first {
    ($query:expr, $time:expr, $id:expr, $before:expr, $size:expr) => {{
        let (time, id) = $before.unwrap_or($crate::platform::db::Cursor::LATEST).parts();
        let earlier = $time.le(time).and($time.lt(time).or($id.lt(id)));
        $query.filter(earlier).order(($time.desc(), $id.desc())).limit($size + 1)
    }};
}

pub(crate) use newest_first;
