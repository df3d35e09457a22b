//! `/api/notifications`: the outbox, and the job that drains it.

use sprig::outbox;
use sprig::outbox::{Channel, Notification, Retry, Tally};
use sprig::prelude::*;

sprig::component!(api);

fn api() -> Api {
    Api::new("notifications")
        .job::<Retry>()
        .get("/api/notifications", "Page through notifications", page)
        .post("/api/notifications", "Notify a user", create)
        .fails(&[Code::NotFound, Code::BusinessRule])
        .post("/api/notifications/dispatch", "Send what is due", dispatch)
        .without_replay()
        .get("/api/notifications/{id}", "Read a notification", show)
        .post(
            "/api/notifications/{id}/requeue",
            "Try a failed or waiting notification anew",
            requeue,
        )
}

#[derive(Input)]
struct NewNotification {
    #[check(not_null("User ID is required"), invalid("User ID must be a positive whole number"))]
    user_id: Id,
    /// At most 1600 characters, as Twilio takes; for `PUSH`, also at most 4095 bytes of UTF-8.
    #[check(not_blank("Message is required"), size(1..=1600, "Message cannot exceed 1600 characters"))]
    #[example("Your parcel is on its way.")]
    message: String,
    /// `EMAIL` by default.
    channels: Option<Vec<Channel>>,
}

async fn page(
    caller: Caller,
    db: Db,
    paging: Paging<Notification>,
) -> Result<StreamedPage<Notification>> {
    paging.owned_by(&caller).stream(&db, Sql::any()).await
}

async fn show(caller: Caller, db: Db, Id(id): Id) -> Result<Tagged<Notification>> {
    db.find(id, caller.scope()).await.map(Tagged)
}

async fn create(
    _: Admin,
    tx: Tx,
    Valid(new): Valid<NewNotification>,
) -> Result<CreatedAll<Notification>> {
    let channels = distinct(new.channels.unwrap_or_default());
    let last = match tx.resumed().await? {
        Some(last) => last,
        None => enqueue(&tx, new.user_id, &channels, &new.message).await?,
    };
    // Rows of one transaction have ids in a run.
    let these = sql!("id BETWEEN {last + 1 - channels.len() as i64} AND {last}");
    outbox::dispatch(&tx, these.clone(), Retry::PATIENCE).await?;
    tx.all(sql!("SELECT {Notification::COLUMNS} FROM notifications WHERE {these} ORDER BY id"))
        .await
        .map(CreatedAll)
}

async fn dispatch(_: Admin, tx: Tx) -> Result<Json<Tally>> {
    outbox::drain(&tx, Retry::PATIENCE).await.map(Json)
}

async fn requeue(_: Admin, tx: Tx, Id(id): Id, if_match: IfMatch) -> Result<Tagged<Notification>> {
    outbox::requeue(&tx, &if_match.check(tx.get(id).await?)?).await.map(Tagged)
}

fn distinct(asked: Vec<Channel>) -> Vec<Channel> {
    let mut channels = Vec::new();
    asked
        .into_iter()
        .for_each(|channel| channels.extend((!channels.contains(&channel)).then_some(channel)));
    if channels.is_empty() { vec![Channel::Email] } else { channels }
}

/// Returns the id of the last one.
async fn enqueue(tx: &Tx, Id(user): Id, channels: &[Channel], message: &str) -> Result<i64> {
    let mut last = 0;
    for channel in channels {
        last = outbox::enqueue(tx, user, *channel, "Notification", message).await?;
    }
    tx.remember(last).await.map(|()| last)
}

#[test]
fn the_sql_fits_the_migrations() {
    sprig_test::check_sql(&api());
}
