//! Reports by mail, at eight in the owner's morning: each Monday for the week before, or each first for the month.

use std::sync::Arc;

use anyhow::Context;
use chrono::{DateTime, Datelike, NaiveDate, TimeDelta};
use diesel::prelude::*;
use jiff::{Timestamp, civil, tz::TimeZone};
use serde::{Deserialize, Serialize};

use super::{Report, ReportRequest};
use crate::access::{WorkspaceAccess, limits};
use crate::features::analysis::{Period, Span};
use crate::platform::db::schema::{accounts, deliveries, members};
use crate::platform::jobs::{self, Job};
use crate::platform::{Form, Platform, Time, Tx, db::text_enum, mail::Mail, text::one_line};
use crate::types::{Error, Feature, Result, ValidationErrors, WorkspaceId};

const HOUR: i8 = 8;
/// Each gets a copy of the PDF in the mail queue.
pub const MOST_MEMBERS: i64 = 50;

text_enum!(
    /// How often a report is mailed.
    Cadence { Weekly = "weekly", Monthly = "monthly" }
);

/// A workspace's schedule for mailing its report.
#[derive(Clone, serde::Serialize, Queryable, Selectable, Insertable)]
#[diesel(table_name = deliveries)]
pub struct Delivery {
    workspace_id: WorkspaceId,
    pub cadence: Cadence,
    pub time_zone: String,
    pub to_members: bool,
    pub next_at: Time,
}

pub fn find(tx: &mut Tx, workspace: WorkspaceId) -> Result<Option<Delivery>> {
    Ok(deliveries::table.find(workspace).select(Delivery::as_select()).first(tx.conn).optional()?)
}

/// Saves the delivery schedule. With no cadence it stops deliveries, which any plan may do.
pub fn save(tx: &mut Tx, access: &WorkspaceAccess, form: &impl Form) -> Result<()> {
    diesel::delete(deliveries::table.find(access.workspace.id)).execute(tx.conn)?;
    if form.get("cadence").trim().is_empty() {
        return Ok(());
    }
    admit(access)?;
    let mut errors = ValidationErrors::default();
    let cadence = errors.check(
        "cadence",
        Cadence::parse(form.get("cadence")).ok_or("Choose weekly or monthly.".into()),
    );
    let zone = errors.check(
        "time_zone",
        TimeZone::get(&one_line(form.get("time_zone")).replace(' ', "_"))
            .map_err(|_| "Enter a time zone like Asia/Kolkata or Europe/Berlin.".into()),
    );
    let (Some(cadence), Some(zone)) = (cadence, zone) else { return Err(Error::Invalid(errors)) };
    let time_zone = zone.iana_name().unwrap_or("UTC").into();
    let delivery = Delivery {
        workspace_id: access.workspace.id,
        cadence,
        time_zone,
        to_members: form.is_on("to_members"),
        next_at: next(cadence, &zone, tx.now)?,
    };
    diesel::insert_into(deliveries::table).values(delivery).execute(tx.conn)?;
    Ok(())
}

/// Queues one delivery that is due, and returns whether it found any. Missed ones are not made up.
pub fn queue_due(tx: &mut Tx) -> Result<bool> {
    let due =
        deliveries::table.filter(deliveries::next_at.le(tx.now)).select(Delivery::as_select());
    let Some(delivery) = due.first(tx.conn).optional()? else { return Ok(false) };
    let zone = TimeZone::get(&delivery.time_zone).unwrap_or(TimeZone::UTC);
    let next_at = deliveries::next_at.eq(next(delivery.cadence, &zone, tx.now)?);
    diesel::update(deliveries::table.find(delivery.workspace_id)).set(next_at).execute(tx.conn)?;
    let ended = delivery.cadence.around(local_date(&zone, tx.now)?).eve();
    jobs::enqueue(tx, &DeliverReport(delivery.workspace_id, ended))?;
    Ok(true)
}

/// The job that mails a workspace's report for the period that ended on a day.
#[derive(Serialize, Deserialize)]
pub struct DeliverReport(WorkspaceId, NaiveDate);

impl Job for DeliverReport {
    const KIND: &str = "report";
}

pub async fn run_job(platform: &Arc<Platform>, job: DeliverReport) -> Result<()> {
    let DeliverReport(workspace, last) = job;
    let place = move |tx: &mut Tx| {
        let access = WorkspaceAccess::lock(tx, workspace)?;
        let delivery = find(tx, workspace)?.ok_or(Error::NotFound)?;
        admit(&access)?;
        let span = delivery.cadence.around(last);
        let has_pdf = access.owner.features.has(Feature::PdfReports);
        let order = ReportRequest::place(
            tx,
            &access,
            &[Feature::Reports, Feature::PdfReports][..1 + usize::from(has_pdf)],
            Period::Dates(span),
        )?;
        Ok((order, span, has_pdf, readers(tx, &access, &delivery)?))
    };
    let (order, span, has_pdf, readers) = match platform.write_in_flight(place).await {
        // After a downgrade it stays set, and sends nothing.
        Err(Error::NotFound | Error::Refused(_)) => return Ok(()),
        placed => placed?,
    };
    let (report, pdf) = if has_pdf {
        order.with_pdf(platform).await.map(|(report, pdf)| (report, Some(pdf)))?
    } else {
        (order.report(platform).await?, None)
    };
    let send = move |tx: &mut Tx| {
        Ok(readers.iter().try_for_each(|reader| {
            letter(&report, span, workspace, pdf.as_deref()).send(tx, reader)
        })?)
    };
    platform.write_in_flight(send).await
}

fn admit(access: &WorkspaceAccess) -> Result<()> {
    limits::admit_feature(&access.owner, Feature::ScheduledReports)?;
    access.admit_change()
}

/// Lists the addresses that get the report. If the site sends mail, only verified ones count.
fn readers(tx: &mut Tx, access: &WorkspaceAccess, delivery: &Delivery) -> Result<Vec<String>> {
    let mut people = vec![(access.owner.account.email.clone(), access.owner.account.verified)];
    if delivery.to_members {
        let joined = members::table
            .inner_join(accounts::table)
            .filter(members::workspace_id.eq(access.workspace.id));
        people.extend(
            joined
                .order(members::created_at)
                .select((accounts::email, accounts::verified))
                .limit(MOST_MEMBERS)
                .load::<(Option<String>, bool)>(tx.conn)?,
        );
    }
    Ok(people
        .into_iter()
        .filter_map(|(email, verified)| email.filter(|_| verified || !tx.config.sends_mail()))
        .collect())
}

fn letter(report: &Report, span: Span, workspace: WorkspaceId, pdf: Option<&[u8]>) -> Mail {
    let mut paragraphs = vec![
        report
            .tiles
            .iter()
            .map(|tile| format!("{}: {} ({})", tile.label, tile.shown, tile.note))
            .collect::<Vec<_>>()
            .join("\n"),
    ];
    paragraphs.extend(
        report
            .findings
            .iter()
            .filter(|finding| !finding.basis.is_empty())
            .map(|finding| format!("{}: {}", finding.analyst.label(), finding.headline)),
    );
    paragraphs.retain(|paragraph| !paragraph.is_empty());
    paragraphs
        .extend(paragraphs.is_empty().then(|| "The workspace has no data for these dates.".into()));
    paragraphs.extend(report.is_sample.then(|| "These figures are from sample data.".into()));
    let mail = paragraphs
        .into_iter()
        .fold(Mail::new(format!("{}: {span}", report.title)), Mail::say)
        .footnote("The workspace’s owner can stop these mails on its Report page.");
    let mail = match report.brand.is_own {
        true => mail.sent_as(&report.brand.name),
        false => mail.button(
            "Open the report",
            format!("/workspaces/{workspace}/report?from={}&to={}", span.first, span.last),
        ),
    };
    pdf.into_iter().fold(mail, |mail, pdf| mail.with_pdf(&format!("report-{}.pdf", span.last), pdf))
}

impl Cadence {
    fn around(self, date: NaiveDate) -> Span {
        match self {
            Self::Weekly => Span::starting(
                date - TimeDelta::days(date.weekday().num_days_from_monday().into()),
                7,
            ),
            Self::Monthly => Span::month_of(date),
        }
    }
}

fn next(cadence: Cadence, zone: &TimeZone, now: Time) -> anyhow::Result<Time> {
    let morning = |date: NaiveDate| {
        let moment =
            zone.to_timestamp(date.to_string().parse::<civil::Date>()?.at(HOUR, 0, 0, 0))?;
        anyhow::Ok(
            DateTime::from_timestamp_secs(moment.as_second())
                .context("a time out of range")?
                .naive_utc(),
        )
    };
    let present = cadence.around(local_date(zone, now)?);
    Ok(Some(morning(present.first)?)
        .filter(|time| *time > now)
        .unwrap_or(morning(present.last + TimeDelta::days(1))?))
}

fn local_date(zone: &TimeZone, time: Time) -> anyhow::Result<NaiveDate> {
    Ok((time
        + TimeDelta::seconds(
            zone.to_offset(Timestamp::from_second(time.and_utc().timestamp())?).seconds().into(),
        ))
    .date())
}
