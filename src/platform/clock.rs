//! The clock, and helpers for UTC times.

use std::sync::Arc;
use std::sync::atomic::{AtomicI64, Ordering};

use chrono::{DateTime, NaiveDateTime, NaiveTime, TimeDelta, Utc};

/// A moment in UTC, to the microsecond, which is what both databases keep.
pub type Time = NaiveDateTime;

/// The one source of time, so that tests can move it.
#[derive(Clone, Default)]
pub struct Clock {
    manual_micros: Option<Arc<AtomicI64>>,
}

impl Clock {
    /// Makes a clock that stands still until advanced, but for a microsecond at each reading, which
    /// keeps rows in the order they were written.
    pub fn manual(start: Time) -> Self {
        Self { manual_micros: Some(Arc::new(start.and_utc().timestamp_micros().into())) }
    }

    pub fn advance(&self, by: TimeDelta) {
        if let Some(micros) = &self.manual_micros {
            micros.fetch_add(by.num_microseconds().unwrap_or_default(), Ordering::SeqCst);
        }
    }

    pub fn now(&self) -> Time {
        let micros = match &self.manual_micros {
            Some(micros) => micros.fetch_add(1, Ordering::SeqCst),
            None => Utc::now().timestamp_micros(),
        };
        DateTime::from_timestamp_micros(micros).unwrap_or_default().naive_utc()
    }
}

pub fn next_midnight(now: Time) -> Time {
    now.date().and_time(NaiveTime::MIN) + TimeDelta::days(1)
}

pub fn iso(time: Time) -> String {
    time.format("%Y-%m-%dT%H:%M:%SZ").to_string()
}
