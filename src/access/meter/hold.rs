use chrono::TimeDelta;
use diesel::prelude::*;

use super::spend::Pool;
use crate::{
    access::{
        Result,
        accounts::AccountId,
        demo::visitors::VisitorId,
        models::{self, Kind, Model, ModelId, providers::Provider},
        workspaces::WorkspaceId,
    },
    platform::{
        clock::Time,
        db::{Tx, id_type, prepared_update, schema::holds, text_enum},
    },
};

id_type!(HoldId);

text_enum!(Operation { Chat = "chat", Api = "api", Feedback = "feedback", Cluster = "cluster", Ideas = "ideas", Article = "article", Optimise = "optimise", Image = "image" });

impl Operation {
    pub fn label(self) -> &'static str {
        match self {
            Self::Chat => "Chat",
            Self::Api => "API completion",
            Self::Feedback => "Comments on course work",
            Self::Cluster => "Clustering",
            Self::Ideas => "Ideas",
            Self::Article => "Article",
            Self::Optimise => "Optimising",
            Self::Image => "Image",
        }
    }

    /// The rest is the studio's work, which always costs credits.
    pub fn is_message(self) -> bool {
        matches!(self, Self::Chat | Self::Api | Self::Feedback)
    }

    pub fn model_kind(self) -> Kind {
        if self == Self::Image { Kind::Image } else { Kind::Text }
    }

    /// An answer in JSON is asked for again if it is malformed.
    pub fn most_calls(self) -> i64 {
        if matches!(self, Self::Cluster | Self::Ideas) { 2 } else { 1 }
    }
}

/// A running task renews its hold well within this; a hold that is not renewed has lost its task.
pub(super) const LEASE: TimeDelta = TimeDelta::seconds(30);

/// Proof that the meter admitted one call, with what it set aside. Only the meter can make one.
#[derive(Clone)]
pub struct Hold {
    pub(super) row: HoldRow,
    pub(super) model: Model,
    /// With the key to call it by. The built-in analyst has none, nor has an abandoned hold.
    pub(super) provider: Option<Provider>,
    /// Where staff have asked for a provider's moderation.
    pub(super) moderator: Option<Provider>,
}

#[derive(Clone, Queryable, Selectable, Insertable)]
#[diesel(table_name = holds, treat_none_as_default_value = false)]
pub(super) struct HoldRow {
    pub id: HoldId,
    /// `None` once the account is deleted; the operator's cost is still recorded.
    pub account_id: Option<AccountId>,
    pub workspace_id: WorkspaceId,
    pub subject_id: i64,
    pub operation: Operation,
    pub model_id: ModelId,
    pub period: String,
    pub uses_allowance: bool,
    pub credits: i64,
    pub cost_micros: i64,
    pub tokens_in: i64,
    pub tokens_out: i64,
    /// The account pays the provider itself.
    pub own_key: bool,
    /// In the demo, whose count it is on.
    pub visitor_id: Option<VisitorId>,
    pub plan: String,
    pub pool: Pool,
    pub admitted_at: Time,
    pub leased_until: Time,
    /// Of the network that asked for it. Empty for an automation's.
    pub network_hash: String,
}

impl Hold {
    pub fn id(&self) -> HoldId {
        self.row.id
    }

    pub fn operation(&self) -> Operation {
        self.row.operation
    }

    pub fn workspace(&self) -> WorkspaceId {
        self.row.workspace_id
    }

    pub fn model(&self) -> &Model {
        &self.model
    }

    /// What the person is told answers them.
    pub fn model_name(&self) -> String {
        format!("{}{}", self.model.name, if self.row.own_key { ", with your key" } else { "" })
    }

    pub fn credits(&self) -> i64 {
        self.row.credits
    }

    /// How large the prompt may be.
    pub fn tokens_in(&self) -> i64 {
        self.row.tokens_in
    }
}

/// Says whether the hold still stands.
pub fn renew_lease(tx: &mut Tx, hold: HoldId) -> Result<bool> {
    let renewal =
        prepared_update(holds::table, holds::id.eq(hold), holds::leased_until.eq(tx.now + LEASE));
    Ok(renewal.execute(tx.conn)? > 0)
}

/// Some of the holds whose task has died. They can only be settled.
pub fn abandoned(tx: &mut Tx) -> Result<Vec<Hold>> {
    let lapsed = holds::table.filter(holds::leased_until.le(tx.now)).limit(100);
    let rows: Vec<HoldRow> = lapsed.select(HoldRow::as_select()).load(tx.conn)?;
    rows.into_iter()
        .map(|row| {
            Ok(Hold {
                model: models::find(tx, row.model_id)?,
                row,
                provider: None,
                moderator: None,
            })
        })
        .collect()
}
