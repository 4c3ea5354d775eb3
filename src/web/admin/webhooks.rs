//! The staff page for webhook endpoints and their delivery log.

use actix_web::web::Path;
use askama::Template;
use serde_json::Value;

use crate::access::journal::events::{
    self, Delivery, DeliveryId, DeliveryStatus, EndpointId, EventKind, WebhookEndpoint,
};
use crate::admin::webhooks;
use crate::platform::{Tx, db::Paged};
use crate::types::Error;
use crate::web::http::{FormData, Reply, RequestContext, form_page};

#[derive(Template)]
#[template(path = "admin/webhooks.html")]
struct WebhooksPage {
    endpoints: Vec<WebhookEndpoint>,
    /// Of an endpoint that was just added: this is the one time that it is shown.
    new_secret: Option<String>,
    log: Paged<Delivery>,
    form: FormData,
}

pub async fn index(ctx: RequestContext, form: FormData) -> Reply {
    render(ctx, form, None).await
}

pub async fn create(ctx: RequestContext, form: FormData) -> Reply {
    let create = |tx: &mut Tx, form: &FormData| {
        let kinds = form.all("events").filter_map(EventKind::parse).collect();
        webhooks::create(tx, form.get("url"), kinds)
    };
    match ctx.write_staff_for(&form, create).await {
        Err(Error::Invalid(errors)) => index(ctx, form.with_errors(errors)).await,
        new => render(ctx, FormData::default(), Some(new?.secret)).await,
    }
}

pub async fn set_enabled(ctx: RequestContext, id: Path<EndpointId>, form: FormData) -> Reply {
    ctx.write_staff(&form, move |tx, form| webhooks::set_enabled(tx, *id, form.is_on("on")))
        .await?;
    ctx.redirect("/admin/webhooks?done=saved")
}

pub async fn delete(ctx: RequestContext, id: Path<EndpointId>, form: FormData) -> Reply {
    ctx.write_staff(&form, move |tx, _| webhooks::delete(tx, *id)).await?;
    ctx.redirect("/admin/webhooks?done=deleted")
}

pub async fn resend(ctx: RequestContext, id: Path<DeliveryId>, form: FormData) -> Reply {
    let resent = ctx.write_staff_for(&form, move |tx, _| webhooks::resend(tx, *id)).await;
    ctx.redirect_or_render(resent.map(|_| "/admin/webhooks?done=resent"), form, index).await
}

async fn render(ctx: RequestContext, form: FormData, new_secret: Option<String>) -> Reply {
    let load = |tx: &mut Tx, _| {
        Ok(WebhooksPage {
            endpoints: events::endpoints(tx)?,
            new_secret,
            log: webhooks::log(tx, None, form.optional("from")?)?,
            form,
        })
    };
    let page = ctx.read_staff(load).await?;
    form_page(&page, &page.form)
}

impl WebhooksPage {
    fn url_of(&self, delivery: &Delivery) -> &str {
        let endpoint = self.endpoints.iter().find(|endpoint| endpoint.id == delivery.endpoint_id);
        endpoint.map_or("", |endpoint| &endpoint.url)
    }

    /// Returns the operator's id of the customer that a delivery is about, if it is about one.
    fn customer_of(delivery: &Delivery) -> String {
        let event: Value = delivery.body.parse().unwrap_or_default();
        event["data"]["customer"].as_str().unwrap_or_default().into()
    }

    fn events_of(endpoint: &WebhookEndpoint) -> String {
        let names: Vec<_> = endpoint.events.0.iter().map(|kind| kind.as_str()).collect();
        if names.is_empty() { "All events".into() } else { names.join(", ") }
    }
}
