//! All that a workspace's analysts find for one period: as a page, a PDF, a mail or JSON.

pub mod brand;
pub mod delivery;
mod pdf;
mod tiles;

use std::sync::Arc;

use self::brand::Brand;
use crate::access::{WorkspaceAccess, limits};
use crate::features::analysis::{Analyst, Dataset, Finding, Period, Question, Span};
use crate::features::{agents, datasets::Source};
use crate::platform::input::{date, whole_number};
use crate::platform::{Form, Platform, Tx};
use crate::types::{Error, Feature, Result};

pub use self::tiles::Tile;

/// What a report is made from, once the plan has allowed it.
pub struct ReportRequest {
    source: Source,
    analysts: Vec<Analyst>,
    period: Period,
    title: String,
    brand: Brand,
    logo: Option<Vec<u8>>,
}

/// A workspace's totals and findings for one period.
pub struct Report {
    pub title: String,
    pub brand: Brand,
    pub is_sample: bool,
    /// All that the workspace has data for.
    pub covered: Option<Span>,
    pub tiles: Vec<Tile>,
    pub findings: Vec<Finding>,
}

impl ReportRequest {
    /// Checks the plan and gathers a report's inputs. A suspended account or a paused workspace can still
    /// read.
    pub fn place(
        tx: &mut Tx,
        access: &WorkspaceAccess,
        needs: &[Feature],
        period: Period,
    ) -> Result<Self> {
        needs.iter().try_for_each(|feature| limits::admit_reading(&access.owner, *feature))?;
        let brand = Brand::in_force(tx, access)?;
        Ok(Self {
            source: Source::of(access),
            analysts: agents::analysts_of(access),
            title: access.workspace.name.clone(),
            logo: if needs.contains(&Feature::PdfReports) { brand.logo(tx, access)? } else { None },
            period,
            brand,
        })
    }

    pub async fn report(self, platform: &Arc<Platform>) -> Result<Report> {
        self.source.study(platform, move |data| self.compile(data)).await
    }

    pub async fn with_pdf(mut self, platform: &Arc<Platform>) -> Result<(Report, Vec<u8>)> {
        let source = self.source;
        let logo = self.logo.take();
        let fonts = platform.config.platforms.pdf_fonts.clone();
        let make = move |data: &Dataset| {
            let mut report = self.compile(data);
            // It may go to a client, who has nothing to upload.
            if report.findings.iter().any(|finding| !finding.basis.is_empty()) {
                report.findings.retain(|finding| !finding.basis.is_empty());
            }
            Ok(pdf::write(&report, logo, &fonts).map(|pdf| (report, pdf))?)
        };
        source.study(platform, make).await?
    }

    fn compile(&self, data: &Dataset) -> Report {
        Report {
            title: self.title.clone(),
            brand: self.brand.clone(),
            is_sample: data.is_sample,
            covered: data.span(),
            tiles: tiles::of(data, self.period),
            findings: self
                .analysts
                .iter()
                .flat_map(|analyst| analyst.analyse(data, &Question::about(self.period)))
                .collect(),
        }
    }
}

/// Reads the period from `from` and `to`, or else `days`, which may be `month` for the last calendar month.
pub fn period(tx: &Tx, form: &impl Form) -> Result<Period> {
    let day = |field| {
        date(form.get(field))
            .map_err(|problem| Error::invalid(field, format!("“{field}”: {problem}")))
    };
    match (form.get("from"), form.get("to"), form.get("days").trim()) {
        ("", "", "") => Ok(Period::Usual),
        ("", "", "month") => Ok(Period::Month(Span::month_of(Span::month_of(tx.now.date()).eve()))),
        ("", "", days) => whole_number(days, 1, 3650)
            .map(Period::LastDays)
            .map_err(|problem| Error::invalid("days", format!("“days”: {problem}"))),
        _ => match (day("from")?, day("to")?) {
            (first, last) if first <= last => Ok(Period::Dates(Span { first, last })),
            _ => Err(Error::invalid("to", "The last day cannot come before the first.")),
        },
    }
}
