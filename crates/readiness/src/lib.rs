//! Whether a component can work: what `/health` and `sprig dev` ask of one with settings or tables of its own.

use std::cell::RefCell;
use std::rc::Rc;

use pipeline::{Code, Context, Error, Response, Result, Routes, Stage};
use settings::Declaration;

/// The settings that are checked.
pub type Checked = Rc<RefCell<Vec<&'static dyn Declaration>>>;

/// Has `routes` answer that, about the settings that are added to the result.
pub fn attach(routes: &mut Routes) -> Checked {
    let settings = Checked::default();
    let own = settings.clone();
    routes.attach(Stage::Arrived, async move |context| {
        if neighbours::READY.is_asked(context).await? {
            let settings = own.borrow().clone();
            context.answer = Some(answer(&settings, context).await?);
        }
        Ok(())
    });
    settings
}

/// Migrates, if that is due, and then gives 204 with the settings that have no value in `x-unset`, or a 503 that names each bad setting.
async fn answer(settings: &[&dyn Declaration], context: &Context) -> Result<Response> {
    context.settings.check()?;
    context.db.confirm().await?;
    let (mut problems, mut ready) = (Vec::new(), Response::empty(204));
    for setting in settings {
        let text = platform::variable(setting.entry().name).await?;
        if text.is_none() && !setting.has_default() {
            ready.headers.add("x-unset", setting.entry().name);
        }
        problems
            .extend(setting.problem(text.as_deref()).map(|problem| problem.detail().to_owned()));
    }
    if problems.is_empty() {
        Ok(ready)
    } else {
        Err(Error::new(Code::Unavailable, problems.join(". ")))
    }
}
