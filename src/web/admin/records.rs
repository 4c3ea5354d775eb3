//! Lists to look things up in: trials, failed jobs and the audit.

use actix_web::web::Path;
use askama::Template;

use crate::access::journal::audit::{self, Deed, Entry};
use crate::admin::search::{self, ListedTrial};
use crate::platform::db::Paged;
use crate::platform::jobs::{self, JobId, JobRow};
use crate::web::http::{Fields, Reply, Visit, html};

#[derive(Template)]
#[template(path = "admin/trials.html")]
struct TrialsPage {
    trials: Paged<ListedTrial>,
    form: Fields,
}

#[derive(Template)]
#[template(path = "admin/jobs.html")]
struct JobsPage {
    jobs: Paged<JobRow>,
    form: Fields,
}

#[derive(Template)]
#[template(path = "admin/audit.html")]
struct AuditPage {
    audit: Paged<Entry>,
    form: Fields,
}

pub async fn trials(visit: Visit, form: Fields) -> Reply {
    html(
        &visit
            .read_staff(|tx, _| {
                Ok(TrialsPage {
                    trials: search::trials(tx, form.get("network"), form.optional("from")?)?,
                    form,
                })
            })
            .await?,
    )
}

pub async fn jobs(visit: Visit, form: Fields) -> Reply {
    html(
        &visit
            .read_staff(|tx, _| {
                Ok(JobsPage { jobs: jobs::failing(tx, form.optional("from")?)?, form })
            })
            .await?,
    )
}

pub async fn retry_job(visit: Visit, id: Path<JobId>, form: Fields) -> Reply {
    visit
        .write_staff(&form, move |tx, _| {
            Ok(Deed::new(format!("Retried the {} job {id}", jobs::retry(tx, *id)?)))
        })
        .await?;
    visit.redirect("/admin/jobs?done=queued")
}

pub async fn discard_job(visit: Visit, id: Path<JobId>, form: Fields) -> Reply {
    visit
        .write_staff(&form, move |tx, _| {
            Ok(Deed::new(format!("Gave up the {} job {id}", jobs::discard(tx, *id)?)))
        })
        .await?;
    visit.redirect("/admin/jobs?done=deleted")
}

pub async fn audit(visit: Visit, form: Fields) -> Reply {
    html(
        &visit
            .read_staff(|tx, _| {
                Ok(AuditPage {
                    audit: audit::list(tx, form.optional("account")?, form.optional("from")?, 50)?,
                    form,
                })
            })
            .await?,
    )
}
