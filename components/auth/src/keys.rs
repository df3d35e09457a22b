//! `/api/auth/keys`: API keys, for scripts.

use sprig::Status;
use sprig::auth::api_key;
use sprig::prelude::*;

const PER_USER: i64 = 100;

#[derive(Serialize, Schema, Record)]
#[record(table = "sprig_api_keys")]
pub struct ApiKey {
    id: i64,
    #[record(sort)]
    name: String,
    read_only: bool,
    expires_at: Option<Timestamp>,
    /// To within a minute.
    last_used_at: Option<Timestamp>,
    created_at: Timestamp,
}

#[derive(Input)]
pub struct NewApiKey {
    /// What it is for.
    #[check(trim(), not_blank("Name is required"), size(1..=100, "Name must be 1-100 characters"))]
    #[example("Nightly export")]
    name: String,
    /// Whether it is good for `GET` and `HEAD` alone.
    read_only: Option<bool>,
    /// Without it, the key is good until it is revoked or the password changes.
    expires_at: Option<Moment>,
}

#[derive(Serialize, Schema)]
pub struct IssuedApiKey {
    #[serde(flatten)]
    about: ApiKey,
    /// Send it as `Authorization: Bearer …`. It is shown this once.
    key: String,
}

pub async fn keys(caller: Caller, db: Db, paging: Paging<ApiKey>) -> Result<Page<ApiKey>> {
    paging.fetch(&db, sql!("owner_id = {caller.id}")).await
}

pub async fn create_key(
    caller: Caller,
    tx: Tx,
    Valid(new): Valid<NewApiKey>,
) -> Result<Status<201, Json<IssuedApiKey>>> {
    caller.must_be_in_person()?;
    let expires_at = new.expires_at.map(Moment::end);
    if expires_at.is_some_and(|time| time <= Timestamp::now()) {
        return Err(Error::violation("expiresAt", "Min", "The expiry must be in the future"));
    }
    if tx
        .one::<i64>(sql!("SELECT count(*) FROM sprig_api_keys WHERE owner_id = {caller.id}"))
        .await?
        >= PER_USER
    {
        return Err(Error::new(
            Code::BusinessRule,
            format!("A user can have {PER_USER} API keys; revoke one first"),
        ));
    }
    let (key, digest) = api_key::generate()?;
    let about = tx.save(sql!(
        "INSERT INTO sprig_api_keys (owner_id, name, digest, read_only, expires_at)
         VALUES ({caller.id}, {new.name}, {digest}, {new.read_only == Some(true)}, {expires_at})"
    ));
    Ok(Status(Json(IssuedApiKey { about: about.await?, key })))
}

pub async fn revoke_key(caller: Caller, tx: Tx, Id(id): Id) -> Result<NoContent> {
    caller.must_be_in_person()?;
    let key: ApiKey = tx.find(id, sql!("owner_id = {caller.id}")).await?;
    tx.delete(&key).await.map(|()| NoContent)
}

pub async fn revoke_keys(caller: Caller, tx: Tx) -> Result<NoContent> {
    caller.must_be_in_person()?;
    tx.run(sql!("DELETE FROM sprig_api_keys WHERE owner_id = {caller.id}"))
        .await
        .map(|()| NoContent)
}
