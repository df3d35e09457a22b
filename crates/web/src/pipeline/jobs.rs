//! Starting a component's jobs: for the scheduler, which calls it by name, and after its own requests.

use std::time::Duration;

use futures_util::FutureExt;
use futures_util::future::{LocalBoxFuture, join_all};
use store::jobs::Runner;
use store::{Db, Every, Job, upkeep};

use crate::{Api, Context, Response};

/// The path that has a component run what is due. With the query `wait`, it answers once that is done.
pub const PATH: &str = "/.well-known/sprig/jobs";
/// The longest that it waits, after which the jobs go on by themselves.
const WAIT: Duration = Duration::from_secs(10);

/// What a component runs. It is behind pointers, so that one without jobs does not carry the code.
pub(crate) struct Jobs {
    pub runners: Vec<Runner>,
    #[cfg(not(target_arch = "wasm32"))]
    pub declared: Vec<(&'static str, Option<Every>)>,
    pub before: for<'a> fn(&'a Db) -> LocalBoxFuture<'a, ()>,
    pub after: fn(&Self, &Db),
    pub answer: for<'a> fn(&'a Self, &'a Context) -> LocalBoxFuture<'a, Response>,
}

impl Api {
    /// Has this component run the jobs of the type `J`, whichever component enqueues them.
    pub fn job<J: Job>(self) -> Self {
        self.runs(Runner::of::<J>(), None)
    }

    /// As [`Api::job`], and has one run on a schedule. `J` is a struct without fields.
    pub fn recurring<J: Job>(self, every: Every) -> Self {
        self.runs(Runner::of::<J>(), Some(every))
    }

    #[cfg_attr(target_arch = "wasm32", expect(unused_variables))]
    pub(crate) fn runs(mut self, runner: Runner, every: Option<Every>) -> Self {
        let jobs = self.with_upkeep();
        #[cfg(not(target_arch = "wasm32"))]
        {
            jobs.declared.retain(|(kind, _)| *kind != runner.kind);
            jobs.declared.push((runner.kind, every));
        }
        jobs.runners.retain(|known| known.kind != runner.kind);
        jobs.runners.push(runner);
        self
    }

    /// Makes this the component that a scheduler has run the framework's own jobs.
    #[doc(hidden)]
    pub fn upkeep(self) -> Self {
        upkeep::runners().into_iter().fold(self, |api, runner| api.runs(runner, None))
    }

    pub(crate) fn with_upkeep(&mut self) -> &mut Jobs {
        self.jobs.get_or_insert_with(|| Jobs {
            runners: upkeep::runners().into(),
            #[cfg(not(target_arch = "wasm32"))]
            declared: Vec::new(),
            // A database that cannot be read is for the request's own statements to report.
            before: |db| upkeep::look(db).map(drop).boxed_local(),
            after: Jobs::start_nudged,
            answer: |jobs, context| jobs.answer(context).boxed_local(),
        })
    }

    /// Runs the jobs that are due, for a test.
    #[doc(hidden)]
    pub async fn run_jobs(&self, db: &Db) {
        if let Some(jobs) = &self.jobs {
            jobs.work(db).await;
        }
    }
}

/// A host gives this address to a call between components, and to no other.
pub fn is_asked(context: &Context) -> bool {
    context.path == PATH && context.headers.all("spin-client-addr").next_back() == Some("0.0.0.0:0")
}

impl Jobs {
    fn work(&self, db: &Db) -> LocalBoxFuture<'static, ()> {
        join_all(self.runners.iter().map(|runner| runner.work(db))).map(drop).boxed_local()
    }

    fn start_nudged(&self, db: &Db) {
        let nudged = db.take_nudges();
        let own = self.runners.iter().filter(|runner| nudged.contains(&runner.kind));
        own.for_each(|runner| platform::in_background(runner.work(db)));
    }

    async fn answer(&self, context: &Context) -> Response {
        let mut work = self.work(&context.db);
        if context.query == "wait" && platform::time::timeout(WAIT, &mut work).await.is_some() {
            return Response::empty(204);
        }
        platform::in_background(work);
        Response::empty(202)
    }
}
