//! Accounts. Each has exactly one user, so one row holds both.

pub mod addresses;
pub mod education;
mod email;
pub mod entry;
pub mod invitations;
pub mod links;
pub mod logins;
pub mod mailboxes;
mod password;
pub mod recovery;
pub mod second_factor;
pub mod security;
pub mod terms;
pub mod types;

use diesel::prelude::*;

pub use self::{
    email::Email,
    password::{Password, Passwords},
};
use super::{
    Name, Result, Standing,
    plans::{self, Overrides},
};
use crate::platform::{
    clock::Time,
    db::{Tx, id_type, schema::accounts, text_enum},
    mail::Mail,
    secrets::random_token,
};

id_type!(AccountId);

text_enum!(AccountStatus {
    /// Has never paid.
    Trial = "trial",
    Active = "active",
    PendingPayment = "pending_payment",
    Suspended = "suspended",
    Cancelled = "cancelled",
});

text_enum!(AccountType { Business = "business", Education = "education", Instructor = "instructor" });

#[derive(Clone, Queryable, Selectable, Insertable, AsChangeset)]
#[diesel(treat_none_as_null = true)]
pub struct Account {
    pub id: AccountId,
    pub name: String,
    /// A guest has none.
    pub email: Option<String>,
    pub verified: bool,
    pub account_type: Option<AccountType>,
    /// Trial, active or cancelled. `status()` lays the passing ones over it, so that it outlasts them.
    pub status: AccountStatus,
    pub suspended: bool,
    pub invoice_open: bool,
    /// A renewal is unpaid, and its grace is running.
    pub overdue: bool,
    pub staff: bool,

    pub plan: String,
    pub plan_ends_at: Option<Time>,
    pub trying_out: bool,
    /// Of the plan's end.
    pub reminded: bool,
    pub try_out_used: bool,
    pub timed_plan_used: bool,
    #[diesel(serialize_as = String)]
    pub overrides: Overrides,

    /// Only the ledger changes these two.
    #[diesel(skip_update)]
    pub monthly_credits: i64,
    #[diesel(skip_update)]
    pub lasting_credits: i64,
    /// Its months run from here.
    pub started_at: Time,
    pub renews_at: Option<Time>,
    /// This month: the largest grant so far, the credits spent, and the last notice mailed.
    pub granted: i64,
    pub spent: i64,
    pub notified_percent: i64,
    pub budget: Option<i64>,
    pub holds_mailbox: bool,

    pub referral_code: String,
    /// Until the referral is rewarded.
    pub referrer_id: Option<AccountId>,
}

impl Account {
    pub fn status(&self) -> AccountStatus {
        match self.status {
            _ if self.suspended => AccountStatus::Suspended,
            _ if self.invoice_open || self.overdue => AccountStatus::PendingPayment,
            status => status,
        }
    }

    pub fn is_paying(&self) -> bool {
        self.status == AccountStatus::Active
    }

    /// A guest gets none.
    pub fn mail(&self, tx: &mut Tx, mail: Mail) -> Result<()> {
        Ok(self.email.as_ref().map_or(Ok(()), |email| mail.send(tx, email))?)
    }
}

pub fn find(tx: &mut Tx, id: AccountId) -> Result<Account> {
    Ok(accounts::table.find(id).select(Account::as_select()).first(tx.conn)?)
}

/// Whether the account is a user's, and not a guest's.
pub fn is_registered(tx: &mut Tx, id: AccountId) -> Result<bool> {
    Ok(accounts::table.find(id).select(accounts::email.is_not_null()).first(tx.conn)?)
}

pub fn with_email(tx: &mut Tx, email: &Email) -> Result<Option<AccountId>> {
    let holder = accounts::table.filter(accounts::email.eq(email.as_str()));
    Ok(holder.select(accounts::id).first(tx.conn).optional()?)
}

pub fn rename(tx: &mut Tx, owner: &Standing, name: &str) -> Result<()> {
    let account = Account { name: Name::field(name)?.as_str().into(), ..owner.account.clone() };
    save(tx, &account)?;
    terms::record(tx, &account)
}

/// All that counts against an account's limits happens under this lock, which makes them exact.
pub(super) fn lock(tx: &mut Tx, id: AccountId) -> Result<()> {
    Ok(tx.lock("account", id)?)
}

/// Writes the whole row, so the account must have been read under its lock.
pub(super) fn save(tx: &mut Tx, account: &Account) -> Result<()> {
    diesel::update(accounts::table.find(account.id)).set(account.clone()).execute(tx.conn)?;
    Ok(())
}

/// An account with no name or e-mail, for a trial or a sign-up to complete.
pub(super) fn create_blank(tx: &mut Tx) -> Result<AccountId> {
    let id = AccountId::random();
    let account = Account {
        id,
        name: "Guest".into(),
        email: None,
        verified: false,
        account_type: None,
        status: AccountStatus::Trial,
        suspended: false,
        invoice_open: false,
        overdue: false,
        staff: false,
        plan: plans::GUEST.into(),
        plan_ends_at: None,
        trying_out: false,
        reminded: false,
        try_out_used: false,
        timed_plan_used: false,
        overrides: Overrides::default(),
        monthly_credits: 0,
        lasting_credits: 0,
        started_at: tx.now,
        renews_at: None,
        granted: 0,
        spent: 0,
        notified_percent: 0,
        budget: None,
        holds_mailbox: false,
        referral_code: random_token()[..16].into(),
        referrer_id: None,
    };
    diesel::insert_into(accounts::table).values(account).execute(tx.conn)?;
    Ok(id)
}
