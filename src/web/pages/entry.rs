//! Sign-up, login and logout.

use actix_web::http::header::{HeaderName, HeaderValue};
use askama::Template;

use crate::access::credentials::{api_keys, logins};
use crate::access::{Standing, locking, passes, throttle::Pace};
use crate::features::chat::chats::{self, Chat, ChatId};
use crate::features::{chat::drafts, classroom::enrolling, demo::copying};
use crate::platform::{Tx, text::count};
use crate::types::{Credential, Problems, Result};
use crate::web::http::{Fields, LocalPath, Reply, Visit, form_page};
use crate::workflows::sign_in::{self, Arrival, Entered, Login, Newcomer, Voucher};

const CHATS_NAMED: i64 = 5;

/// A form that leads into an account, and the trial's work that would come along. Its `draft` field
/// is a message that could not be sent, on its way back to the composer.
pub struct Door {
    pub form: Fields,
    pub has_trial: bool,
    pub has_pass: bool,
    pub chats: Vec<Chat>,
    pub more_chats: i64,
    /// The trial's API keys.
    pub keys: i64,
}

#[derive(Template)]
#[template(path = "entry/page.html")]
struct EntryPage {
    signed_in: bool,
    way: Way,
    door: Door,
}

#[derive(Clone, Copy, PartialEq)]
enum Way {
    SignUp,
    LogIn,
}

pub async fn sign_up_form(visit: Visit, form: Fields) -> Reply {
    visit.note_referral(&form)?;
    show(&visit, Way::SignUp, form).await
}

pub async fn log_in_form(visit: Visit, form: Fields) -> Reply {
    show(&visit, Way::LogIn, form).await
}

pub async fn sign_up(visit: Visit, form: Fields) -> Reply {
    let visit = visit.with_proof(form.get("altcha"));
    // Only someone who was in the middle of nothing is asked what they are here for.
    let welcome = |next: LocalPath| {
        if next.as_str() == "/" && !form.is_on("leave_trial") {
            "/welcome".into()
        } else {
            next.to_string()
        }
    };
    let next = register(&visit, &form, Voucher::None).await.map(welcome);
    visit.conclude(next, form, sign_up_form).await
}

pub async fn log_in(mut visit: Visit, mut form: Fields) -> Reply {
    // This is how the sign-up form hands its draft over.
    if form.is_on("show") {
        return log_in_form(visit, form).await;
    }
    if let Some(code) = form.return_to().as_str().strip_prefix("/enrol/") {
        visit = with_class_pace(visit, code).await?;
    }
    let (state, arrival) = (&visit.state, arrival(&visit, &form)?);
    let login = match form.get("ticket") {
        "" => {
            sign_in::log_in(
                &state.platform,
                &state.passwords,
                arrival,
                form.get("email"),
                form.get("password"),
            )
            .await
        }
        ticket => sign_in::log_in_with_code(
            &state.platform,
            arrival,
            ticket.into(),
            form.get("code").into(),
        )
        .await
        .map(Login::Done),
    };
    let next = match login {
        Ok(Login::Done(entered)) => step_in(&visit, entered, &form).await,
        Ok(Login::NeedsCode(ticket)) => {
            form = form.with("ticket", ticket);
            return show(&visit, Way::LogIn, form).await;
        }
        Err(error) => Err(error),
    };
    visit.conclude(next, form, log_in_form).await
}

pub async fn register(visit: &Visit, form: &Fields, voucher: Voucher) -> Result<LocalPath> {
    let (state, arrival) = (&visit.state, arrival(visit, form)?);
    let newcomer = Newcomer::parse(
        form.get("name"),
        form.get("email"),
        form.get("password"),
        form.get("account_type"),
    )?;
    step_in(
        visit,
        sign_in::sign_up(&state.platform, &state.passwords, arrival, newcomer, voucher).await?,
        form,
    )
    .await
}

pub async fn log_out(visit: Visit) -> Reply {
    // A guest's cookie is their only key, so it is never thrown away.
    if visit.visitor.is_logged_in() {
        visit.write(Pace::Retreat, |tx, visitor| logins::close(tx, &visitor.credential)).await?;
        visit.become_holder_of(Credential::new_trial())?;
    }
    visit.redirect("/")
}

/// For someone whose login ended while they typed.
pub async fn log_in_to_send(visit: &Visit, return_to: LocalPath, draft: String) -> Reply {
    let problems = Problems::one(
        Problems::FORM,
        "You were logged out. Log in, and your message will be waiting.",
    );
    let form =
        Fields::default().with("return_to", return_to).with("draft", draft).with_problems(problems);
    let mut page = show(visit, Way::LogIn, form).await?;
    for (name, value) in [("hx-retarget", "body"), ("hx-reswap", "outerSync")] {
        page.headers_mut().insert(HeaderName::from_static(name), HeaderValue::from_static(value));
    }
    Ok(page)
}

pub fn arrival(visit: &Visit, form: &Fields) -> Result<Arrival> {
    Ok(Arrival {
        visitor: visit.paced(Pace::Entry)?,
        leave_trial: form.is_on("leave_trial"),
        referral_code: visit.referral_code(),
    })
}

/// Hands over the login and puts the draft back. Returns where to go on.
pub async fn step_in(visit: &Visit, entered: Entered, form: &Fields) -> Result<LocalPath> {
    visit.become_holder_of(entered.credential)?;
    let (return_to, draft) = (form.return_to(), form.get("draft").to_owned());
    let chat: Option<ChatId> =
        return_to.as_str().strip_prefix("/chats/").and_then(|id| id.parse().ok());
    let arrive = move |tx: &mut Tx| {
        let owner = locking::lock_account(tx, entered.account)?;
        let copies = copying::collect(tx, &owner)?;
        let draft = if draft.is_empty() && !copies.is_empty() {
            drafts::find(tx, owner.id(), chat)?
        } else {
            draft
        };
        let copy =
            copies.iter().find(|(original, _)| Some(*original) == chat).map(|(_, copy)| *copy);
        if !draft.is_empty() {
            drafts::keep(tx, &owner, copy.or(chat), &draft)?;
        }
        let in_the_demo = passes::demo_workspace(tx)?.is_some_and(|id| {
            return_to.as_str() == "/demo" || return_to.as_str().contains(&id.to_string())
        });
        if let Some(copy) = copy
            .or(copies.last().map(|(_, copy)| *copy))
            .filter(|_| chat.is_some() || in_the_demo || return_to.as_str() == "/")
        {
            return Ok(format!("/chats/{copy}").into());
        }
        // A chat that was left behind is no place to return to.
        let can_return =
            !in_the_demo && chat.is_none_or(|chat| chats::find(tx, &owner, chat).is_ok());
        Ok(if can_return { return_to } else { LocalPath::default() })
    };
    visit.state.platform.write(arrive).await
}

async fn show(visit: &Visit, way: Way, form: Fields) -> Reply {
    let load = |tx: &mut Tx, standing: Option<Standing>| {
        let is_user = standing.as_ref().is_some_and(|standing| !standing.is_guest());
        Ok((is_user, Door::load(tx, standing.as_ref(), form)?))
    };
    match visit.read(load).await? {
        (true, door) if door.form.problems.is_empty() && door.form.get("ticket").is_empty() => {
            visit.redirect(door.form.return_to())
        }
        (_, door) => {
            let page = EntryPage { signed_in: false, way, door };
            form_page(&page, &page.door.form)
        }
    }
}

impl Door {
    pub fn load(tx: &mut Tx, standing: Option<&Standing>, mut form: Fields) -> Result<Self> {
        let guest = standing.filter(|standing| standing.is_guest());
        let (chats, all) = match guest {
            Some(guest) => (chats::latest(tx, guest, CHATS_NAMED)?, chats::count(tx, guest)?),
            None => (Vec::new(), 0),
        };
        let keys = guest.map(|guest| api_keys::summary(tx, &guest.account)).transpose()?;
        if let Some(chat) = chats.first().filter(|_| form.return_to().as_str() == "/") {
            form = form.with("return_to", format!("/chats/{}", chat.id));
        }
        Ok(Self {
            form,
            has_trial: guest.is_some(),
            has_pass: guest.is_some_and(|guest| guest.pass.is_some()),
            more_chats: all - count(chats.len()),
            keys: keys.unwrap_or_default().all,
            chats,
        })
    }
}

/// A class comes in together from one address, so whoever holds a live code gets a higher rate.
pub async fn with_class_pace(mut visit: Visit, code: &str) -> Result<Visit> {
    let code = code.to_owned();
    let is_live = move |tx: &mut Tx| {
        Result::<_>::Ok(
            enrolling::course_of(tx, &code)
                .and_then(|course| enrolling::admit(tx, &course))
                .is_ok(),
        )
    };
    visit.visitor.is_enrolling = visit.state.platform.read(is_live).await?;
    Ok(visit)
}
