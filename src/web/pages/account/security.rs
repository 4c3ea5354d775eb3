use actix_web::web::Path;
use askama::Template;

use crate::access::credentials::api_keys::{self, KeySummary};
use crate::access::credentials::logins::{self, Login, LoginId};
use crate::access::credentials::password::Password;
use crate::access::{Standing, throttle::Pace};
use crate::platform::Tx;
use crate::types::{Credential, Email, Error, Result};
use crate::web::http::{Fields, Reply, Visit, form_page};
use crate::web::pages::sidebar::Sidebar;
use crate::workflows::profile::security::{self, ApiKeys, Proof};
use crate::workflows::{deletion, profile::addresses};

#[derive(Template)]
#[template(path = "account/security.html")]
struct SecurityPage {
    sidebar: Sidebar,
    pending_email: Option<String>,
    keys: KeySummary,
    logins: Vec<Login>,
    this_login: String,
    form: Fields,
}

pub async fn show(visit: Visit, form: Fields) -> Reply {
    let this_login = visit.visitor.credential.hash();
    let load = |tx: &mut Tx, user: Standing| {
        Ok(SecurityPage {
            pending_email: addresses::pending(tx, &user.account)?,
            keys: api_keys::summary(tx, &user.account)?,
            logins: logins::list(tx, user.id())?,
            this_login,
            sidebar: Sidebar::load(tx, user, None)?,
            form,
        })
    };
    let page = visit.read_user(load).await?;
    form_page(&page, &page.form)
}

pub async fn change_email(visit: Visit, form: Fields) -> Reply {
    let change = async {
        let email = Email::field(form.get("email"))?;
        let proof = prove(&visit, &form, "email_password").await?;
        visit.state.platform.write(move |tx| security::change_email(tx, proof, &email)).await
    };
    let done = if visit.state.platform.config.sends_mail() { "mailed" } else { "saved" };
    let changed = change.await;
    visit.conclude(changed.map(|()| format!("/account/security?done={done}")), form, show).await
}

pub async fn cancel_email_change(visit: Visit, form: Fields) -> Reply {
    visit.write_user(&form, |tx, user, _| addresses::cancel_change(tx, &user.account)).await?;
    visit.redirect("/account/security?done=kept")
}

pub async fn change_password(visit: Visit, form: Fields) -> Reply {
    let change = async {
        let password = Password::parse(form.get("new_password"))
            .map_err(|problem| Error::invalid("new_password", problem))?;
        let proof = prove(&visit, &form, "password").await?;
        let (hash, visitor) = (visit.state.passwords.hash(password).await?, visit.visitor.clone());
        let keys = if form.is_on("revoke_keys") { ApiKeys::Revoke } else { ApiKeys::Keep };
        let change = move |tx: &mut Tx| security::change_password(tx, proof, &visitor, &hash, keys);
        visit.become_holder_of(visit.state.platform.write(change).await?)
    };
    let changed = change.await;
    let done = if form.is_on("revoke_keys") { "password-and-keys" } else { "password" };
    visit.conclude(changed.map(|()| format!("/account/security?done={done}")), form, show).await
}

pub async fn log_out_one(visit: Visit, id: Path<LoginId>, form: Fields) -> Reply {
    visit.write_user(&form, move |tx, user, _| logins::close_one(tx, user.id(), *id)).await?;
    visit.redirect("/account/security")
}

pub async fn log_out_everywhere(visit: Visit, form: Fields) -> Reply {
    visit.write_user(&form, |tx, user, _| logins::close_all(tx, user.id())).await?;
    visit.become_holder_of(Credential::new_trial())?;
    visit.redirect("/login")
}

pub async fn delete(visit: Visit, form: Fields) -> Reply {
    let delete = async {
        let proof = prove(&visit, &form, "delete_password").await?;
        visit.state.billing.close_account(proof.account()).await?;
        visit
            .state
            .platform
            .write(|tx| proof.spend(tx).and_then(|account| deletion::delete_account(tx, account)))
            .await?;
        visit.become_holder_of(Credential::new_trial())
    };
    let deleted = delete.await;
    visit.conclude(deleted.map(|()| "/"), form, show).await
}

pub async fn prove(visit: &Visit, form: &Fields, field: &'static str) -> Result<Proof> {
    let state = &visit.state;
    Proof::of_user(
        &state.platform,
        &state.passwords,
        visit.paced(Pace::Work)?,
        field,
        form.get(field),
    )
    .await
}
