//! Whether a component can work: what `/health` and `sprig dev` ask of one with settings or tables of its own.

use crate::{Api, Code, Context, Error, Response, Result};

/// The path that asks. It reaches a component in a call by name, at `NAME.spin.internal`.
pub const PATH: &str = "/.well-known/sprig/ready";

pub fn is_asked(api: &Api, context: &Context) -> bool {
    context.path == PATH && !(api.settings.is_empty() && api.migrations.is_empty())
}

/// Migrates, if that is due, and then gives 204 with the settings that have no value in `x-unset`, or a 503 that names each bad setting.
pub async fn answer(api: &Api, context: &Context) -> Result<Response> {
    context.db.confirm().await?;
    let (mut problems, mut ready) = (Vec::new(), Response::empty(204));
    for setting in &api.settings {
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
