//! Starting the store's upkeep from a request, as nothing else can start it.

use futures_util::future::LocalBoxFuture;
use store::{Db, upkeep};

use crate::log::{Level, Line};

/// Behind pointers, so that a component that has no users does not carry the code.
#[derive(Clone, Copy)]
pub(crate) struct Upkeep {
    pub before: for<'a> fn(&'a Db) -> LocalBoxFuture<'a, ()>,
    pub after: fn(&Db),
}

pub(crate) const HOOKS: Upkeep = Upkeep { before, after };

fn before(db: &Db) -> LocalBoxFuture<'_, ()> {
    Box::pin(async {
        // A database that cannot be read is for the request's own statements to report.
        if upkeep::is_due(db).await.unwrap_or(false) {
            start(db);
        }
    })
}

fn after(db: &Db) {
    if upkeep::was_left() {
        start(db);
    }
}

fn start(db: &Db) {
    let work = upkeep::work(db.clone());
    platform::in_background(async {
        if let Err(failure) = work.await {
            let line = Line::new(Level::Warn)
                .await
                .with("message", "the upkeep has stopped, until a later request");
            line.with("cause", failure.to_string().as_str()).write();
        }
    });
}
