use shop::ledger::{Kind, Movement, OUTSIDE};
use sprig::prelude::*;

use crate::model::Account;

pub async fn open(tx: &Tx, name: &str, owner: i64) -> Result<Account> {
    let opened = tx.optional(sql!(
        "INSERT INTO accounts (owner_id, name, name_key, unique_name)
         SELECT id, {name}, {fold(name)}, {UniqueKey::name(name)} FROM users WHERE id = {owner} AND id NOT IN deleted_users
         RETURNING {Account::COLUMNS}"
    ));
    let taken =
        || Error::new(Code::Duplicate, format!("Account with name '{name}' already exists"));
    opened
        .await
        .on_constraint("accounts.unique_name", taken)?
        .ok_or_else(|| Error::not_found("User", owner))
}

/// The account that `name` means, if it is within `scope`.
pub async fn named(db: &Db, name: &str, scope: Sql) -> Result<Account> {
    let meant = UniqueKey::name(name).picks(Fragment("unique_name"));
    let found = db.optional(sql!(
        "SELECT {Account::COLUMNS} FROM accounts WHERE id = (SELECT id FROM accounts WHERE {meant}) AND {scope}"
    ));
    found.await?.ok_or_else(|| {
        Error::missing(Account::NAME, format!("Account with name '{name}' not found"))
    })
}

/// Refuses an account whose money no one could spend.
pub fn receiving(account: Account) -> Result<Account> {
    let closed =
        || format!("Account '{}' takes no money, as its owner has been deleted", account.name);
    account.owner_id.ok_or_else(|| Error::new(Code::BusinessRule, closed()))?;
    Ok(account)
}

pub async fn deposit(tx: &Tx, account: Account, amount: Money) -> Result<Account> {
    Movement { from: OUTSIDE, to: account.id, amount, kind: Kind::Deposit, order: None }
        .post(tx)
        .await?;
    tx.get(account.id).await
}
