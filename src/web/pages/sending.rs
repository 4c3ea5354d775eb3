//! Sending a message. Whatever goes wrong, the text stays in the composer.

use actix_web::{http::StatusCode, web::Path};
use askama::Template;

use super::{
    chats::ChatPage, composer::Composer, entry, home::HomePage, limit_dialog::LimitDialog,
};
use crate::access::{Standing, auth, throttle::Pace};
use crate::features::agents;
use crate::features::chat::sending::{self, Destination, Submission};
use crate::features::chat::{attachments, chats::ChatId, drafts, messages::Message};
use crate::platform::{Tx, secrets::random_token};
use crate::types::{Error, MessageId, Refusal, Visitor};
use crate::web::http::attached::{Incoming, Wanted};
use crate::web::http::{LocalPath, Reply, Visit, error::as_refusal, html};

struct Unsent {
    text: String,
    replaces: Option<MessageId>,
}

#[derive(Template)]
#[template(path = "chats/sent.html")]
struct SentFragment {
    messages: Vec<Message>,
    standing: Standing,
    nonce: String,
}

#[derive(Template)]
#[template(path = "chats/not_sent.html")]
struct ProblemFragment {
    problem: String,
}

pub async fn start_chat(visit: Visit, body: Incoming) -> Reply {
    submit(visit, None, body).await
}

pub async fn send(visit: Visit, chat: Path<ChatId>, body: Incoming) -> Reply {
    submit(visit, Some(*chat), body).await
}

async fn submit(visit: Visit, chat: Option<ChatId>, body: Incoming) -> Reply {
    // Past the rate limit, the text is still read, so that it can be given back.
    let paced = visit.paced(Pace::Work);
    let too_large =
        format!("A message’s files can have {} MB together.", attachments::LARGEST / 1_000_000);
    let mut sent = body
        .receive(
            &visit,
            &Wanted {
                field: "files",
                largest: if paced.is_ok() { attachments::LARGEST } else { 0 },
                too_large,
            },
        )
        .await;
    let (form, visit) = (sent.form.clone(), &visit.with_proof(sent.form.get("altcha")));
    let (to, replaces) = (
        chat.map_or(Destination::NewChat(form.optional("workspace")?), Destination::Chat),
        form.optional("replaces")?,
    );
    let admit = async {
        let files = paced.and_then(|_| sent.files())?;
        let mut submission = Submission {
            files: Vec::new(),
            message: form.get("message").into(),
            nonce: form.get("nonce").into(),
            model: form.get("model").into(),
            agent: form.all("agent").next().map(String::from),
            replaces,
        };
        if !files.is_empty() {
            // Reading a file takes a core, so only a message that would be admitted gets that far.
            let dry_run = move |tx: &mut Tx, visitor: &Visitor| {
                tx.dry_run(|tx| sending::send(tx, visitor, to, &submission, agents::find))
                    .map(|_| submission)
            };
            submission = visit.write(Pace::Sequel, dry_run).await?;
            submission.files = attachments::check(&visit.state.platform, files).await?;
        }
        visit
            .start_reply(Pace::Sequel, move |tx, visitor| {
                sending::send(tx, visitor, to, &submission, agents::find)
            })
            .await
    };
    let message = Unsent { text: form.get("message").into(), replaces };
    match admit.await {
        Ok(sent) if visit.is_htmx() && to.chat().is_some() && replaces.is_none() => {
            html(&SentFragment {
                messages: sent.messages,
                standing: sent.standing,
                nonce: random_token(),
            })
        }
        Ok(sent) => visit.redirect(format!("/chats/{}", sent.chat)),
        Err(Error::Invalid(problems)) => invalid(visit, to, message, problems.to_string()).await,
        Err(Error::Refused(refusal)) => refused(visit, to, message, refusal).await,
        Err(Error::LoginRequired) => entry::log_in_to_send(visit, page_of(to), message.text).await,
        // Logging out in another tab leaves a stranger's cookie, to which every chat is unknown.
        Err(Error::NotFound) if visit.read(|_, standing| Ok(standing.is_none())).await? => {
            let mut response = entry::log_in_to_send(visit, page_of(to), message.text).await?;
            *response.status_mut() = StatusCode::NOT_FOUND;
            Ok(response)
        }
        Err(other) => Err(other.into()),
    }
}

async fn invalid(
    visit: &Visit,
    to: Destination,
    Unsent { text, replaces }: Unsent,
    problem: String,
) -> Reply {
    let mut response = match visit.is_htmx() {
        true => html(&ProblemFragment { problem })?,
        false => {
            whole_page(visit, to, |composer| {
                (composer.text, composer.replaces, composer.problem) = (text, replaces, problem)
            })
            .await?
        }
    };
    *response.status_mut() = StatusCode::UNPROCESSABLE_ENTITY;
    Ok(response)
}

async fn refused(
    visit: &Visit,
    to: Destination,
    Unsent { text, replaces }: Unsent,
    refusal: Refusal,
) -> Reply {
    let platform = &visit.state.platform;
    if !refusal.is_brief() {
        let (visitor, text) = (visit.visitor.clone(), text.clone());
        let keep = move |tx: &mut Tx| match auth::lock(tx, &visitor)? {
            Some(owner) => drafts::keep(tx, &owner, to.chat(), &text),
            None => Ok(()),
        };
        platform.write(keep).await?;
    }
    let dialog = LimitDialog::load(visit, refusal.clone(), page_of(to), &text).await?;
    let response = match visit.is_htmx() {
        true => dialog.fragment()?,
        false => {
            whole_page(visit, to, |composer| {
                (composer.text, composer.replaces, composer.dialog) = (text, replaces, Some(dialog))
            })
            .await?
        }
    };
    Ok(as_refusal(response, &refusal, platform.clock.now()))
}

async fn whole_page(visit: &Visit, to: Destination, fill: impl FnOnce(&mut Composer)) -> Reply {
    match to {
        Destination::NewChat(workspace) => visit
            .read(move |tx, standing| HomePage::load(tx, standing, workspace))
            .await?
            .render(fill),
        Destination::Chat(chat) => {
            let mut page =
                visit.read_own(move |tx, owner| ChatPage::load(tx, owner, chat, None)).await?;
            fill(&mut page.composer);
            html(&page)
        }
    }
}

fn page_of(destination: Destination) -> LocalPath {
    LocalPath::from(match destination {
        Destination::Chat(chat) => format!("/chats/{chat}"),
        Destination::NewChat(Some(workspace)) => format!("/chats/new?workspace={workspace}"),
        Destination::NewChat(None) => "/chats/new".into(),
    })
}
