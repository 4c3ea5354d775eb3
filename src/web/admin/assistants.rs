//! The staff pages for the site's assistants, with a panel to try one in.

use actix_web::web::Path;
use askama::Template;

use crate::access::plans::{self, Plan};
use crate::access::throttle::RateLimit;
use crate::admin::assistants::{self, LARGEST_PICTURE};
use crate::features::assistants::{Assistant, find, misses, site};
use crate::features::chat::sending::{self, Destination, Submission};
use crate::features::chat::{assistant::Choice, chats::ChatId, messages::Message};
use crate::features::knowledge::sources;
use crate::platform::Tx;
use crate::types::{AssistantId, Error};
use crate::web::http::multipart::{FileField, Incoming};
use crate::web::http::{FormData, Reply, RequestContext, form_page};

const CLASSES: [(&str, &str); 3] =
    [("", "Any that the plan allows"), ("basic", "Basic"), ("premium", "Premium")];
const AUDIENCES: [(&str, &str); 2] = [("all", "Everyone, guests too"), ("some", "Only some plans")];

#[derive(Template)]
#[template(path = "admin/assistants.html")]
struct AssistantsPage {
    /// Each with its number of sources, and of searches and misses.
    assistants: Vec<(Assistant, i64, (i64, i64))>,
    form: FormData,
}

#[derive(Template)]
#[template(path = "admin/assistant.html")]
struct AssistantPage {
    assistant: Assistant,
    plans: Vec<Plan>,
    form: FormData,
}

#[derive(Template)]
#[template(path = "admin/tried.html")]
struct TriedFragment {
    chat: Option<ChatId>,
    messages: Vec<Message>,
    id: AssistantId,
    form: FormData,
}

pub async fn index(ctx: RequestContext, form: FormData) -> Reply {
    let load = |tx: &mut Tx, _| {
        let mut assistants = Vec::new();
        for assistant in site::all(tx)? {
            let sources = sources::counts(tx, assistant.knowledge())?.all;
            let searches = misses::counts(tx, assistant.id)?;
            assistants.push((assistant, sources, searches));
        }
        Ok(AssistantsPage { assistants, form })
    };
    let page = ctx.read_staff(load).await?;
    form_page(&page, &page.form)
}

pub async fn create(ctx: RequestContext, form: FormData) -> Reply {
    let made = ctx.write_staff_for(&form, assistants::create).await;
    ctx.redirect_or_render(made.map(|made| format!("/admin/assistants/{}", made.id)), form, index)
        .await
}

pub async fn edit(ctx: RequestContext, id: Path<AssistantId>, form: FormData) -> Reply {
    let load = move |tx: &mut Tx, _| {
        Ok(AssistantPage { assistant: site::find(tx, *id)?, plans: plans::in_use(tx)?, form })
    };
    let page = ctx.read_staff(load).await?;
    form_page(&page, &page.form)
}

pub async fn update(ctx: RequestContext, path: Path<AssistantId>, body: Incoming) -> Reply {
    let id = *path;
    ctx.read_staff(|_, _| Ok(())).await?;
    let too_large = format!("A picture can have {} kB.", LARGEST_PICTURE / 1000);
    let mut sent = body
        .receive(&ctx, &FileField { field: "picture", largest: LARGEST_PICTURE, too_large })
        .await;
    let form = sent.form.clone();
    let save = async {
        let picture = sent.files()?.pop().map(|(_, bytes)| bytes);
        ctx.write_staff(&form, move |tx, form| {
            assistants::update(tx, id, form, picture.as_deref())
        })
        .await?;
        if !form.is_on("publish") {
            return Ok("saved");
        }
        ctx.write_staff(&form, move |tx, _| assistants::set_published(tx, id, true)).await?;
        Ok("published")
    };
    let saved = save.await.map(|done| format!("/admin/assistants/{id}?done={done}"));
    ctx.redirect_or_render(saved, form, async |ctx, form| edit(ctx, path, form).await).await
}

pub async fn set_published(ctx: RequestContext, id: Path<AssistantId>, form: FormData) -> Reply {
    let id = *id;
    let is_on = form.is_on("on");
    ctx.write_staff(&form, move |tx, _| assistants::set_published(tx, id, is_on)).await?;
    ctx.redirect(format!(
        "/admin/assistants/{id}?done={}",
        if is_on { "published" } else { "unpublished" }
    ))
}

pub async fn delete(ctx: RequestContext, id: Path<AssistantId>, form: FormData) -> Reply {
    ctx.write_staff(&form, move |tx, _| assistants::delete(tx, *id)).await?;
    ctx.redirect("/admin/assistants?done=deleted")
}

/// Asks an assistant a question in a chat of the staff member's own, which is metered like any other.
pub async fn try_out(ctx: RequestContext, path: Path<AssistantId>, form: FormData) -> Reply {
    let id = *path;
    let assistant = ctx.read_staff(move |tx, _| site::find(tx, id)).await?;
    let chat = form.optional("chat")?;
    let submission = Submission {
        message: form.get("message").into(),
        nonce: form.get("nonce").into(),
        assistant: Some(Choice::Key(assistant.key())),
        ..Submission::default()
    };
    let to = chat.map_or(Destination::NewChat(None), Destination::Chat);
    let sent = ctx.start_reply(RateLimit::Work, move |tx, requester| {
        sending::send(tx, requester, to, &submission, find)
    });
    let fragment = match (sent.await, ctx.is_htmx()) {
        (Ok(sent), true) => TriedFragment {
            id,
            chat: Some(sent.chat),
            messages: sent.messages,
            form: FormData::default(),
        },
        (Err(Error::Invalid(errors)), true) => {
            TriedFragment { id, chat, messages: Vec::new(), form: form.with_errors(errors) }
        }
        (sent, _) => {
            let chat = sent.map(|sent| format!("/chats/{}", sent.chat));
            return ctx
                .redirect_or_render(chat, form, async |ctx, form| edit(ctx, path, form).await)
                .await;
        }
    };
    form_page(&fragment, &fragment.form)
}

impl AssistantPage {
    fn audience(&self) -> &'static str {
        AUDIENCES[usize::from(self.assistant.plans.0.is_some())].0
    }
}

/// Returns the tabs of an assistant's pages, as labels and paths.
pub fn tabs(assistant: &Assistant) -> [(&'static str, String); 3] {
    [("Settings", ""), ("Knowledge", "/knowledge"), ("Tools", "/tools")]
        .map(|(label, path)| (label, format!("/admin/assistants/{}{path}", assistant.id)))
}
