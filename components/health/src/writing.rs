//! Whether writes get through. A database that is merely busy is up, and one that is stuck is not.

use sprig::prelude::*;

/// How long no write may get through, in milliseconds. libSQL takes 5 seconds to get over a client that
/// has died with the lock.
const STUCK: i64 = 8000;

pub async fn check(db: &Db) -> Result<()> {
    let (began, mut watched) = (sprig::platform::time::now(), None);
    // A disk that is nearly full still takes the smallest writes, so this one is as large as a usual one.
    let probe =
        sql!("REPLACE INTO health_probe VALUES (1, randomblob(65536)), (2, CAST({NOW} AS BLOB))");
    let is_recent = sql!(
        "SELECT EXISTS (SELECT 1 FROM health_probe WHERE id = 2 AND {NOW} - CAST(noise AS INTEGER) BETWEEN 0 AND {STUCK})"
    );
    loop {
        let Err(failure) = db.jot::<i64>(probe.clone(), Some(200)).await else { return Ok(()) };
        let down = |detail| Err(Error::overload(Code::Unavailable, detail).caused_by(&failure));
        if !sprig::is_contention(&failure) {
            return down("The database cannot be written");
        }
        // libSQL serves writers in turn, so there a probe that was given up on shows up as a recent one.
        let (version, seen) = match &watched {
            Some(watched) => watched,
            None => {
                let version = db.watch_commits()?;
                let seen = version()?;
                &*watched.insert((version, seen))
            }
        };
        if version()? != *seen || db.one(is_recent.clone()).await? {
            return Ok(());
        }
        if sprig::platform::time::now() > began + STUCK {
            return down("No write has got through to the database for 8 seconds");
        }
    }
}
