//! From a chosen file, by its preview, to its import.

use actix_web::web::Path;
use askama::Template;

use super::data;
use crate::access::{Access, Need, throttle::Pace};
use crate::features::analysis::{Metric, Values, Vendor, figures::amount};
use crate::features::datasets::{self, Import};
use crate::features::files::FileId;
use crate::features::imports::reading::{self, Choices, Reading, Role};
use crate::features::imports::uploads::{self, Upload};
use crate::platform::Tx;
use crate::types::{Error, Result, WorkspaceId};
use crate::web::http::attached::{Incoming, Wanted};
use crate::web::http::{Fields, Reply, Visit, form_page};
use crate::web::pages::sidebar::Sidebar;

type Options = Vec<(String, String)>;

#[derive(Template)]
#[template(path = "workspace/upload.html")]
struct UploadPage {
    sidebar: Sidebar,
    access: Access,
    upload: Upload,
    /// `None` while it is being imported.
    reading: Option<Reading>,
    replaced: Vec<Import>,
    form: Fields,
}

pub async fn receive(visit: Visit, path: Path<WorkspaceId>, body: Incoming) -> Reply {
    let id = *path;
    visit.write_in(Pace::Work, id, Need::Write, |_, access| uploads::admit(access)).await?;
    let keep = async {
        let mut sent = body
            .receive(
                &visit,
                &Wanted {
                    field: "file",
                    largest: reading::LARGEST_FILE,
                    too_large: reading::too_large(),
                },
            )
            .await;
        let (name, bytes) =
            sent.files()?.pop().ok_or_else(|| Error::invalid("file", "Choose a file."))?;
        let file = uploads::check(&visit.state.platform, &name, bytes).await?;
        let kept = visit
            .write_in(Pace::Sequel, id, Need::Write, move |tx, access| {
                uploads::keep(tx, access, &file)
            })
            .await?;
        Ok(format!("/workspaces/{id}/uploads/{kept}"))
    };
    let kept = keep.await;
    visit
        .conclude(kept, Fields::default(), async |visit, form| data::index(visit, path, form).await)
        .await
}

pub async fn show(visit: Visit, path: Path<(WorkspaceId, FileId)>, form: Fields) -> Reply {
    let (id, file) = *path;
    let load = move |tx: &mut Tx, sidebar, access: Access| {
        let upload = uploads::waiting(tx, id)?.filter(|upload| upload.file_id == file);
        Ok((sidebar, access.requiring(Need::Write)?, upload, datasets::list(tx, id)?))
    };
    let (sidebar, access, upload, mut replaced) = super::open(&visit, id, load).await?;
    let Some(upload) = upload else {
        let is_imported = replaced.iter().any(|import| import.id.0 == file.0);
        return visit.redirect(format!(
            "/workspaces/{id}/{}",
            if is_imported { "dashboard?done=imported" } else { "data?done=gone" }
        ));
    };
    let (choices, form) = match Choices::parse(&form) {
        Err(Error::Invalid(problems)) => (Choices::default(), form.with_problems(problems)),
        choices => (choices?, form),
    };
    let reading = if upload.is_importing() {
        None
    } else {
        Some(upload.preview(&visit.state.platform, choices.clone()).await?)
    };
    let (all, new) = (
        replaced.clone(),
        reading.as_ref().and_then(|reading| Some((upload.label(reading, &choices), reading.span?))),
    );
    replaced.retain(|old| {
        new.as_ref().is_some_and(|(label, span)| old.is_like(label) && old.span().overlaps(*span))
            && old.times_replaced(&all) == 0
    });
    let page = UploadPage { sidebar, access, upload, reading, replaced, form: form.filled([]) };
    form_page(&page, &page.form)
}

pub async fn confirm(visit: Visit, path: Path<(WorkspaceId, FileId)>, form: Fields) -> Reply {
    let ((id, file), choices) = (*path, form.clone());
    let import = async {
        let upload = visit
            .write_in(Pace::Work, id, Need::Write, move |tx, access| {
                uploads::confirm(tx, access, file, &choices)
            })
            .await?;
        match upload.filter(|upload| !upload.needs_a_job()) {
            Some(upload) => {
                uploads::import(&visit.state.platform, upload).await.or_else(unless_gone)
            }
            None => Ok(()),
        }
    };
    let imported = import.await.map(|()| format!("/workspaces/{id}/uploads/{file}"));
    visit.conclude(imported, form, async |visit, form| show(visit, path, form).await).await
}

pub async fn discard(visit: Visit, path: Path<(WorkspaceId, FileId)>) -> Reply {
    let (id, file) = *path;
    visit
        .write_in(Pace::Retreat, id, Need::Write, move |tx, access| {
            uploads::discard(tx, access, file)
        })
        .await?;
    visit.redirect(format!("/workspaces/{id}/data"))
}

/// A second click finds the file imported already.
fn unless_gone(error: Error) -> Result<()> {
    if matches!(error, Error::NotFound) { Ok(()) } else { Err(error) }
}

/// Labels and amounts. Money stands once for each currency.
fn totals(reading: &Reading) -> Vec<(&'static str, String)> {
    let (by_currency, all) = (reading.totals(), Values::sum(&reading.facts));
    let total = |metric: &Metric| match metric.is_money() {
        true => by_currency
            .iter()
            .map(|(code, sums)| amount(*metric, sums.get(*metric), code))
            .collect::<Vec<_>>()
            .join(" and "),
        false => amount(*metric, all.get(*metric), ""),
    };
    Metric::ALL
        .iter()
        .filter(|metric| all.has(**metric) && **metric != Metric::Users)
        .map(|metric| (metric.label(), total(metric)))
        .collect()
}

fn asks(reading: &Reading, choice: &str) -> bool {
    reading.question.as_ref().is_some_and(|question| question.choice == choice)
}

/// For a question with two answers: each one's label, and the preview's query with it.
fn answers(reading: &Reading, form: &Fields) -> Vec<(&'static str, String)> {
    let asked = [("dates", &DATE_OPTIONS[1..3]), ("decimal", &DECIMAL_OPTIONS[1..])]
        .into_iter()
        .filter(|(choice, _)| asks(reading, choice));
    let query = |form: Fields| {
        url::form_urlencoded::Serializer::new(String::new())
            .extend_pairs(
                Choices::fields()
                    .map(|field| (field.clone(), form.get(&field)))
                    .filter(|(_, value)| !value.is_empty()),
            )
            .finish()
    };
    asked
        .flat_map(|(choice, options)| {
            options
                .iter()
                .map(move |(value, label)| (*label, query(form.clone().with(choice, value))))
        })
        .collect()
}

fn lacks_currency(reading: &Reading) -> bool {
    reading
        .totals()
        .get("")
        .is_some_and(|sums| sums.get(Metric::Spend) + sums.get(Metric::Revenue) != 0.0)
}

fn column_options(reading: &Reading, role: &Role, form: &Fields) -> Options {
    let found = reading.mapping.get(role).filter(|_| form.get(&role.field()).is_empty());
    let first = [
        (String::new(), found.map_or("Automatic".into(), |header| format!("{header} (found)"))),
        (Choices::NO_COLUMN.into(), "None".into()),
    ];
    first
        .into_iter()
        .chain(reading.headers.iter().map(|header| (header.clone(), header.clone())))
        .collect()
}

fn platform_options() -> Options {
    [(String::new(), "As the file shows".into())]
        .into_iter()
        .chain(Vendor::ALL.iter().map(|vendor| (vendor.to_string(), vendor.label().into())))
        .collect()
}

const DATE_OPTIONS: [(&str, &str); 4] = [
    ("", "As the file shows"),
    ("dmy", "Day first: 31/12/2026"),
    ("mdy", "Month first: 12/31/2026"),
    ("ymd", "Year first: 26-12-31"),
];

const DECIMAL_OPTIONS: [(&str, &str); 3] =
    [("", "As the file shows"), ("point", "A point: 1,234.56"), ("comma", "A comma: 1.234,56")];
