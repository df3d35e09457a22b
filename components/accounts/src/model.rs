use shop::ledger::Kind;
use sprig::Verbatim;
use sprig::prelude::*;

#[derive(Serialize, Schema, Record)]
#[record(table = "accounts", list, scope = "owner_id", listed = "+id > 0")]
pub struct Account {
    pub id: i64,
    #[record(sort, key = "name_key")]
    pub name: String,
    #[record(sort)]
    balance: Money,
    /// `null` once the owner has been deleted.
    #[record(sql = "iif(owner_id IN deleted_users, NULL, owner_id)", column = "owner_id", facet)]
    pub owner_id: Option<i64>,
    #[record(sort = "id")]
    created_at: Timestamp,
    updated_at: Timestamp,
    #[serde(skip)]
    version: i64,
}

/// One side of a transfer.
#[derive(Serialize, Schema, Record)]
#[record(table = "entries", list, within = "account_id")]
pub struct Entry {
    id: i64,
    transfer_id: i64,
    account_id: i64,
    /// Below zero where money left the account.
    #[record(sort)]
    amount: Money,
    /// The account's balance after this entry.
    balance: Money,
    #[record(sql = "(SELECT kind FROM transfers WHERE id = transfer_id)")]
    kind: Kind,
    #[record(sql = "(SELECT order_id FROM transfers WHERE id = transfer_id)")]
    order_id: Option<i64>,
    #[record(sql = "(SELECT created_at FROM transfers WHERE id = transfer_id)", sort = "id")]
    created_at: Timestamp,
}

#[derive(Input)]
pub struct NewAccount {
    /// Unique, in any case. Transfers name accounts by it.
    #[check(trim(), not_blank("Name is required"), size(1..=100, "Name must be between 1 and 100 characters"))]
    #[example("savings")]
    pub name: String,
    /// An opening deposit. Ignored unless an administrator sends it.
    #[check(min(0, "Balance cannot be negative"))]
    #[example(100)]
    pub balance: Option<Money>,
    /// The caller by default. Ignored unless an administrator sends it.
    pub owner_id: Option<i64>,
}

#[derive(Input)]
pub struct Deposit {
    #[check(not_null("Amount is required"), positive("Amount must be positive"))]
    #[example(25.5)]
    pub amount: Money,
}

#[derive(Input)]
pub struct NewTransfer {
    #[check(not_blank("Sender account name is required"))]
    #[example("savings")]
    pub from_account: Verbatim,
    #[check(not_blank("Receiver account name is required"))]
    #[example("rent")]
    pub to_account: Verbatim,
    #[check(not_null("Amount is required"), positive("Amount must be positive"))]
    #[example(25.5)]
    pub amount: Money,
    /// In `dev`, fails between the debit and the credit, with a 500 and no change.
    #[example(false)]
    pub simulate_crash: Option<bool>,
}

#[derive(Serialize, Schema)]
pub struct Receipt {
    pub message: &'static str,
    pub amount: Money,
    pub from: String,
    pub to: String,
    /// The `transferId` of both entries.
    pub id: i64,
}
