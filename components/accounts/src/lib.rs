//! `/api/accounts` and `/api/transfer`: money, on the ledger.

mod model;
mod repo;

use model::{Account, Deposit, Entry, NewAccount, NewTransfer, Receipt};
use shop::LedgerError;
use shop::ledger::{Kind, Movement};
use sprig::prelude::*;
use sprig::settings::Profile;

sprig::component!(api);

fn api() -> Api {
    Api::new("accounts")
        .migrations(&shop::MIGRATIONS)
        .get("/api/accounts", "Page through accounts", page)
        .post("/api/accounts", "Open an account", create)
        .fails(&[Code::Duplicate, Code::NotFound])
        .get("/api/accounts/{id}", "Read an account", show)
        .get("/api/accounts/{id}/entries", "Page through an account's ledger entries", entries)
        .post("/api/accounts/{id}/deposits", "Deposit money", deposit)
        .fails(&[Code::BusinessRule])
        .post("/api/transfer", "Move money between accounts", transfer)
        .fails(&[Code::NotFound, LedgerError::INSUFFICIENT_FUNDS, Code::BusinessRule])
}

async fn page(caller: Caller, db: Db, paging: Paging<Account>) -> Result<StreamedPage<Account>> {
    paging.owned_by(&caller).stream(&db, Sql::any()).await
}

async fn show(caller: Caller, db: Db, Id(id): Id) -> Result<Tagged<Account>> {
    db.find(id, caller.scope()).await.map(Tagged)
}

async fn entries(
    caller: Caller,
    db: Db,
    Id(id): Id,
    paging: Paging<Entry>,
) -> Result<StreamedPage<Entry>> {
    db.find::<Account>(id, caller.scope()).await?;
    paging.within(id).stream(&db, Sql::any()).await
}

async fn create(caller: Caller, tx: Tx, Valid(new): Valid<NewAccount>) -> Result<Created<Account>> {
    let (owner, balance) =
        if caller.is_admin() { (new.owner_id, new.balance) } else { (None, None) };
    let account = repo::open(&tx, &new.name, owner.unwrap_or(caller.id)).await?;
    match balance.filter(|balance| *balance > Money::ZERO) {
        Some(balance) => repo::deposit(&tx, account, balance).await.map(Created),
        None => Ok(Created(account)),
    }
}

async fn deposit(
    _: Admin,
    tx: Tx,
    Id(id): Id,
    if_match: IfMatch,
    Valid(deposit): Valid<Deposit>,
) -> Result<Tagged<Account>> {
    let account = repo::receiving(if_match.check(tx.get(id).await?)?)?;
    repo::deposit(&tx, account, deposit.amount).await.map(Tagged)
}

async fn transfer(
    caller: Caller,
    tx: Tx,
    profile: Profile,
    Valid(asked): Valid<NewTransfer>,
) -> Result<Json<Receipt>> {
    let crash = asked.simulate_crash == Some(true);
    if crash && profile != Profile::Dev {
        return Err(Error::new(
            Code::BusinessRule,
            "simulateCrash is allowed in the dev profile alone",
        ));
    }
    let from = repo::named(&tx, &asked.from_account.0, caller.scope()).await?;
    let to = repo::receiving(repo::named(&tx, &asked.to_account.0, Sql::any()).await?)?;
    let movement = Movement {
        from: from.id,
        to: to.id,
        amount: asked.amount,
        kind: Kind::Transfer,
        order: None,
    };
    let id = if crash { movement.post_and_crash(&tx).await? } else { movement.post(&tx).await? };
    Ok(Json(Receipt {
        message: "Transfer successful",
        amount: asked.amount,
        from: from.name,
        to: to.name,
        id,
    }))
}

#[test]
fn the_sql_fits_the_migrations() {
    sprig_test::check_sql(&api());
}
