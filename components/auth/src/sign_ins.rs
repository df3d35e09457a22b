//! `/api/auth/sessions`: a user's own sign-ins.

use sprig::prelude::*;

/// Of one from before such things were kept, only its expiry is known.
#[derive(Serialize, Schema, Record)]
#[record(table = "sessions", order = "id,desc", only = "expires_at > unixepoch() * 1000")]
pub struct SignIn {
    id: i64,
    /// Whether this request is of it.
    #[record(sql = "FALSE")]
    current: bool,
    user_agent: Option<String>,
    /// The network address that it began from.
    address: Option<String>,
    created_at: Option<Timestamp>,
    /// When its tokens were last renewed.
    refreshed_at: Option<Timestamp>,
    expires_at: Timestamp,
}

pub async fn sessions(caller: Caller, db: Db, paging: Paging<SignIn>) -> Result<Page<SignIn>> {
    let mut page = paging.fetch(&db, sql!("user_id = {caller.id}")).await?;
    page.content
        .iter_mut()
        .for_each(|session| session.current = caller.session == Some(session.id));
    Ok(page)
}

pub async fn end_session(caller: Caller, tx: Tx, Id(id): Id) -> Result<NoContent> {
    caller.must_be_in_person()?;
    let session: SignIn = tx.find(id, sql!("user_id = {caller.id}")).await?;
    tx.delete(&session).await.map(|()| NoContent)
}

pub async fn end_other_sessions(caller: Caller, tx: Tx) -> Result<NoContent> {
    caller.must_be_in_person()?;
    tx.run(sql!("DELETE FROM sessions WHERE user_id = {caller.id} AND id IS NOT {caller.session}"))
        .await
        .map(|()| NoContent)
}
