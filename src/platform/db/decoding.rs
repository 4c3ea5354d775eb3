//! Quicker ways to read the words and times that a page loads by the hundred.

use chrono::NaiveDate;
use diesel::{
    backend::Backend,
    deserialize::{self, FromSql, FromSqlRow},
    pg::{Pg, PgValue},
    sql_types::{Text, Timestamp},
    sqlite::{Sqlite, SqliteValue},
};

use super::MultiBackend;
use crate::platform::clock::Time;

/// Lets a word be looked at without a copy of it.
pub trait LendsText: Backend {
    fn with_text<T>(raw: Self::RawValue<'_>, read: fn(&str) -> T) -> deserialize::Result<T>;
}

impl LendsText for Sqlite {
    fn with_text<T>(mut raw: SqliteValue, read: fn(&str) -> T) -> deserialize::Result<T> {
        Ok(read(raw.read_text()))
    }
}

impl LendsText for Pg {
    fn with_text<T>(raw: PgValue, read: fn(&str) -> T) -> deserialize::Result<T> {
        Ok(read(str::from_utf8(raw.as_bytes())?))
    }
}

impl LendsText for MultiBackend {
    fn with_text<T>(raw: Self::RawValue<'_>, read: fn(&str) -> T) -> deserialize::Result<T> {
        Ok(read(&<String as FromSql<Text, Self>>::from_sql(raw)?))
    }
}

/// For `deserialize_as`, in rows that are loaded by the dozen. On SQLite, Diesel reads its format string
/// anew for each time, which takes as long as the rest of such a row.
#[derive(FromSqlRow)]
pub struct QuickTime(Time);

impl From<QuickTime> for Time {
    fn from(time: QuickTime) -> Self {
        time.0
    }
}

impl FromSql<Timestamp, Sqlite> for QuickTime {
    fn from_sql(mut raw: SqliteValue) -> deserialize::Result<Self> {
        let time = time_with_micros(raw.read_text());
        time.map_or_else(|| FromSql::<Timestamp, Sqlite>::from_sql(raw), Ok).map(Self)
    }
}

impl FromSql<Timestamp, Pg> for QuickTime {
    fn from_sql(raw: PgValue) -> deserialize::Result<Self> {
        FromSql::<Timestamp, Pg>::from_sql(raw).map(Self)
    }
}

impl FromSql<Timestamp, MultiBackend> for QuickTime {
    fn from_sql(raw: <MultiBackend as Backend>::RawValue<'_>) -> deserialize::Result<Self> {
        raw.from_sql::<Self, Timestamp>()
    }
}

/// Only the spelling that nearly all have: `2027-01-31 09:00:00.000001`.
fn time_with_micros(text: &str) -> Option<Time> {
    let number = |from, to| text.get(from..to)?.parse::<u32>().ok();
    (text.len() == 26 && text.as_bytes()[19] == b'.').then_some(())?;
    NaiveDate::from_ymd_opt(number(0, 4)?.try_into().ok()?, number(5, 7)?, number(8, 10)?)?
        .and_hms_micro_opt(number(11, 13)?, number(14, 16)?, number(17, 19)?, number(20, 26)?)
}

#[cfg(test)]
mod tests {
    use chrono::DateTime;
    use diesel::prelude::*;
    use proptest::{prelude::*, test_runner::RngSeed};

    use super::*;

    proptest! {
        #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(5), ..Default::default() })]

        #[test]
        fn a_time_comes_back_from_sqlite_however_its_fraction_is_spelled(
            seconds in 0..200_000_000_000_i64,
            fraction in 0..1_000_000_i64,
            step in prop::sample::select(vec![1, 1000, 1_000_000]),
        ) {
            let micros = seconds * 1_000_000 + fraction / step * step;
            let time = DateTime::from_timestamp_micros(micros).unwrap().naive_utc();
            let stored = time.into_sql::<Timestamp>();
            let conn = &mut SqliteConnection::establish(":memory:").unwrap();
            prop_assert_eq!(diesel::select(stored).get_result::<QuickTime>(conn).unwrap().0, time);
        }
    }
}
