//! Holds on the operator's own features: an amount is set aside, and later settled or released.

use chrono::TimeDelta;
use diesel::prelude::*;

use super::feature_use::{self, Charge, FeatureUse};
use crate::access::plans::metered::{self, MeteredFeature};
use crate::access::{accounts::Locked, locking, state::AccountState};
use crate::platform::db::{id_type, schema::feature_holds, text_enum};
use crate::platform::{Time, Tx, text::grouped};
use crate::types::{AccountId, Error, Result};

id_type!(FeatureHoldId);

pub const USUAL_SECONDS: i64 = 600;
const MOST_SECONDS: i64 = 86_400;
/// For this long after its end, a hold can still say how it ended.
const KEPT: TimeDelta = TimeDelta::days(1);

text_enum!(
    /// How a hold ended. One that is open past its time has expired.
    Status { Open = "open", Settled = "settled", Released = "released" }
);

/// An amount of a feature that is set aside for an account.
#[derive(Queryable, Selectable, Insertable)]
pub struct FeatureHold {
    pub id: FeatureHoldId,
    account_id: AccountId,
    feature: String,
    period: String,
    amount: i64,
    /// For the whole amount, at the price when it was made.
    credits: i64,
    status: Status,
    pub expires_at: Time,
}

/// Sets an amount aside for so many seconds, or refuses it.
pub fn create(
    tx: &mut Tx,
    owner: &Locked<AccountState>,
    feature: &MeteredFeature,
    amount: i64,
    seconds: i64,
) -> Result<FeatureHold> {
    if !(1..=MOST_SECONDS).contains(&seconds) {
        let rule = format!("“seconds” must be from 1 to {}.", grouped(MOST_SECONDS));
        return Err(Error::invalid("seconds", rule));
    }
    feature_use::admit(tx, owner, feature, amount)?;
    let hold = FeatureHold {
        id: FeatureHoldId::random(),
        account_id: owner.id(),
        feature: feature.slug.clone(),
        period: feature_use::period(owner, feature),
        amount,
        credits: amount * feature_use::price(owner, feature),
        status: Status::Open,
        expires_at: tx.now + TimeDelta::seconds(seconds),
    };
    diesel::insert_into(feature_holds::table).values(&hold).execute(tx.conn)?;
    Ok(hold)
}

/// Counts what was used, all of the hold if no amount is given, and frees the rest.
pub fn settle(tx: &mut Tx, id: FeatureHoldId, amount: Option<i64>) -> Result<FeatureUse> {
    let (mut owner, hold, feature) = lock(tx, id)?;
    match hold.status {
        Status::Settled => return Err(Error::Conflict("This hold is settled already.")),
        Status::Released => return Err(Error::Conflict("This hold was released.")),
        Status::Open if hold.expires_at <= tx.now => {
            return Err(Error::Conflict(
                "This hold has expired, and nothing was counted. Record the use instead.",
            ));
        }
        Status::Open => {}
    }
    let amount = amount.unwrap_or(hold.amount);
    if !(0..=hold.amount).contains(&amount) {
        let held = grouped(hold.amount);
        let rule = format!(
            "“amount” must be from 0 to the {held} that is held. Record any more as a use of its own."
        );
        return Err(Error::invalid("amount", rule));
    }
    end(tx, id, Status::Settled)?;
    let credits = hold.credits / hold.amount * amount;
    feature_use::charge(tx, &mut owner, &feature, Charge { period: hold.period, amount, credits })?;
    feature_use::of(tx, &owner, &feature)
}

/// Frees a hold. One that is released or has expired is free already, which is no error.
pub fn release(tx: &mut Tx, id: FeatureHoldId) -> Result<FeatureUse> {
    let (owner, hold, feature) = lock(tx, id)?;
    if hold.status == Status::Settled {
        return Err(Error::Conflict("This hold is settled already."));
    }
    end(tx, id, Status::Released)?;
    feature_use::of(tx, &owner, &feature)
}

/// Deletes some holds that ended long ago, and says whether it found any.
pub fn delete_old(tx: &mut Tx) -> Result<bool> {
    let old = feature_holds::table.filter(feature_holds::expires_at.le(tx.now - KEPT));
    let batch: Vec<FeatureHoldId> = old.select(feature_holds::id).limit(500).load(tx.conn)?;
    diesel::delete(feature_holds::table.filter(feature_holds::id.eq_any(&batch)))
        .execute(tx.conn)?;
    Ok(!batch.is_empty())
}

/// Locks a hold's account, and reads the hold as it is under that lock.
fn lock(
    tx: &mut Tx,
    id: FeatureHoldId,
) -> Result<(Locked<AccountState>, FeatureHold, MeteredFeature)> {
    let read =
        |tx: &mut Tx| feature_holds::table.find(id).select(FeatureHold::as_select()).first(tx.conn);
    let mut hold = read(tx)?;
    loop {
        let owner = locking::lock_account(tx, hold.account_id)?;
        hold = read(tx)?;
        // A merge may have moved it meanwhile.
        if hold.account_id == owner.id() {
            let feature = metered::find(tx, &hold.feature)?.ok_or(Error::NotFound)?;
            return Ok((owner, hold, feature));
        }
    }
}

fn end(tx: &mut Tx, id: FeatureHoldId, status: Status) -> Result<()> {
    let past = feature_use::long_past(tx);
    diesel::update(feature_holds::table.find(id))
        .set((feature_holds::status.eq(status), feature_holds::expires_at.eq(past)))
        .execute(tx.conn)?;
    Ok(())
}
