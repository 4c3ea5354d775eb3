//! Lists to look things up in: trials, failed jobs and the audit.

use actix_web::web::Path;
use askama::Template;

use crate::access::journal::audit::{self, AuditEntry, AuditRow};
use crate::admin::search::{self, ListedTrial};
use crate::platform::db::Paged;
use crate::platform::jobs::{self, JobId, JobRow};
use crate::web::http::{FormData, Reply, RequestContext, html};

#[derive(Template)]
#[template(path = "admin/trials.html")]
struct TrialsPage {
    trials: Paged<ListedTrial>,
    form: FormData,
}

#[derive(Template)]
#[template(path = "admin/jobs.html")]
struct JobsPage {
    jobs: Paged<JobRow>,
    form: FormData,
}

#[derive(Template)]
#[template(path = "admin/audit.html")]
struct AuditPage {
    audit: Paged<AuditRow>,
    form: FormData,
}

pub async fn trials(ctx: RequestContext, form: FormData) -> Reply {
    html(
        &ctx.read_staff(|tx, _| {
            Ok(TrialsPage {
                trials: search::trials(tx, form.get("network"), form.optional("from")?)?,
                form,
            })
        })
        .await?,
    )
}

pub async fn jobs(ctx: RequestContext, form: FormData) -> Reply {
    html(
        &ctx.read_staff(|tx, _| {
            Ok(JobsPage { jobs: jobs::failing(tx, form.optional("from")?)?, form })
        })
        .await?,
    )
}

pub async fn retry_job(ctx: RequestContext, id: Path<JobId>, form: FormData) -> Reply {
    ctx.write_staff(&form, move |tx, _| {
        Ok(AuditEntry::new(format!("Retried the {} job {id}", jobs::retry(tx, *id)?)))
    })
    .await?;
    ctx.redirect("/admin/jobs?done=queued")
}

pub async fn discard_job(ctx: RequestContext, id: Path<JobId>, form: FormData) -> Reply {
    ctx.write_staff(&form, move |tx, _| {
        Ok(AuditEntry::new(format!("Gave up the {} job {id}", jobs::discard(tx, *id)?)))
    })
    .await?;
    ctx.redirect("/admin/jobs?done=deleted")
}

pub async fn audit(ctx: RequestContext, form: FormData) -> Reply {
    html(
        &ctx.read_staff(|tx, _| {
            Ok(AuditPage {
                audit: audit::list(tx, form.optional("account")?, form.optional("from")?, 50)?,
                form,
            })
        })
        .await?,
    )
}
