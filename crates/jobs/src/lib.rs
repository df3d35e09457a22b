//! Running jobs, each at least once: for the scheduler, which calls a component, and after the
//! component's own requests.

extern crate sql as sprig;

mod attempt;
mod runner;
mod worker;

use std::cell::RefCell;
use std::rc::Rc;
use std::time::Duration;

use database::Db;
use futures_util::FutureExt;
use futures_util::future::{LocalBoxFuture, join_all};
use pipeline::{Context, Response, Routes, Stage};

pub use runner::{Runner, Work};

/// The longest that a scheduler is kept waiting, after which the jobs go on by themselves.
const WAIT: Duration = Duration::from_secs(10);

/// The kinds of job that a component runs.
#[derive(Clone, Default)]
pub struct Jobs(Rc<RefCell<Vec<Runner>>>);

impl Jobs {
    /// Has each request of `routes` start the jobs that it has enqueued for now.
    pub fn attach(routes: &mut Routes) -> Self {
        let jobs = Self::default();
        let own = jobs.clone();
        routes.attach(Stage::Ended, async move |context| {
            let (nudged, runners) = (context.db.take_nudges(), own.0.borrow());
            let due = runners.iter().filter(|runner| nudged.contains(&runner.kind));
            due.for_each(|runner| platform::in_background(runner.work(&context.db)));
            Ok(())
        });
        jobs
    }

    /// Has `routes` run them for the scheduler too.
    pub fn offer(&self, routes: &mut Routes) {
        let own = self.clone();
        routes.attach(Stage::Arrived, async move |context| {
            if neighbours::JOBS.is_asked(context).await? {
                context.settings.check()?;
                (context.answer, context.is_quiet) = (Some(own.answer(context).await), true);
            }
            Ok(())
        });
    }

    /// Adds a kind, in place of any of its name.
    pub fn add(&self, runner: Runner) {
        let mut runners = self.0.borrow_mut();
        runners.retain(|known| known.kind != runner.kind);
        runners.push(runner);
    }

    /// Runs all that are due.
    pub fn work(&self, db: &Db) -> LocalBoxFuture<'static, ()> {
        join_all(self.0.borrow().iter().map(|runner| runner.work(db))).map(drop).boxed_local()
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
