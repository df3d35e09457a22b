//! A job that does as it is told, and one that recurs. Each leaves a row in `app_errands` for each run that commits.

use std::time::Duration;

use sprig::platform::time::sleep;
use sprig::prelude::*;

pub fn add_to(api: Api) -> Api {
    api.job::<Errand>().recurring::<Chime>(Every::seconds(1)).post("/errands", "", send)
}

#[derive(Input, Serialize, Deserialize)]
pub struct Errand {
    pub name: String,
    key: Option<String>,
    delay_millis: Option<u32>,
    /// How long it takes, outside any transaction.
    work_millis: Option<u32>,
    /// The status that it fails with.
    failure: Option<u16>,
}

impl Job for Errand {
    const KIND: &'static str = "errand";
    const RETRIES: &'static [Duration] = &[Duration::from_millis(100), Duration::from_millis(200)];
    const AT_ONCE: usize = 2;

    async fn run(self, tx: &Tx) -> Result<()> {
        let began = Timestamp::now();
        sleep(Duration::from_millis(self.work_millis.unwrap_or(0).into())).await;
        tx.run(sql!("INSERT INTO app_errands VALUES ({self.name}, {began}, {Timestamp::now()})"))
            .await?;
        self.failure.map_or(Ok(()), |status| {
            Err(Error::new(Code::Upstream, "It went wrong").with_status(status))
        })
    }
}

#[derive(Serialize, Deserialize)]
struct Chime;

impl Job for Chime {
    const KIND: &'static str = "chime";

    async fn run(self, tx: &Tx) -> Result<()> {
        tx.run(sql!("INSERT INTO app_errands VALUES ('chime', {NOW}, {NOW})")).await
    }
}

async fn send(_: Caller, tx: Tx, Valid(errand): Valid<Errand>) -> Result<NoContent> {
    let mut job = tx.enqueue(&errand);
    if let Some(key) = &errand.key {
        job = job.keyed(key);
    }
    if let Some(delay) = errand.delay_millis {
        job = job.after(Duration::from_millis(delay.into()));
    }
    job.await?;
    if errand.name == "regretted" {
        Err(Error::new(Code::Conflict, "On second thought, no"))
    } else {
        Ok(NoContent)
    }
}
