//! What happens to every request, in order.

mod headers;
mod memory;
pub(crate) mod rate_limit;
mod replay;
pub(crate) mod upkeep;
mod upload;

use memory::Share;
use platform::http::{Incoming, Request};
use platform::{Once, per_instance};
use store::{Db, Tx};

use crate::api::{Operation, canonical};
use crate::auth::{self, Address};
use crate::log::{Level, Line};
use crate::{Api, Code, Common, Context, Error, Response, Result, etag, media};

/// After waiting this many milliseconds for a body, a request checks that its caller is still admitted.
const SLOW_BODY: i64 = 100;

/// Answers a request with one of `api`'s operations.
pub async fn serve(api: &Api, request: Request) -> Response {
    let Request { method, target, headers, mut body } = request;
    let started = platform::time::now_micros();
    let (path, query) = target.split_once('?').unwrap_or((&target, ""));
    let db = Db::new(api.migrations, started / 1000);
    let mut context = Context {
        id: headers::request_id(&headers),
        method,
        path: canonical(path),
        pattern: "",
        query: query.to_owned(),
        headers,
        body: Vec::new(),
        caller: None,
        settings: Common::get().await,
        tx: Tx::new(&db),
        db,
        arrived: started / 1000,
    };
    context.db.serve(Address::of(&context).0);

    let mut share = Share::working();
    let outcome = dispatch(api, &mut context, &mut body, &mut share).await;
    for failure in context.tx.run_due_tasks().await {
        warn(&context, &failure).await;
    }
    api.upkeep.inspect(|upkeep| (upkeep.after)(&context.db));

    let error = outcome.as_ref().err().cloned();
    if error.is_some() && context.body.is_empty() {
        upload::decline(&context.headers, body);
    }
    let mut response = outcome.unwrap_or_else(|error| envelope(&error, path, &context));
    headers::complete(&context, &mut response);
    share.cover(&mut response);
    log(api, &context, path, response.status, error, started).await;
    response
}

async fn dispatch(
    api: &Api,
    context: &mut Context,
    body: &mut Incoming,
    share: &mut Share,
) -> Result<Response> {
    if let Some(problem) = &context.settings.problem {
        return Err(problem.clone());
    }
    let pattern = api.pattern_for(&context.path);
    if let (Some(pattern), "OPTIONS") = (pattern, context.method.as_str()) {
        return Ok(headers::options(context, &api.allowed(pattern)));
    }
    let no_route = || Error::new(Code::NotFound, format!("There is no route {}", context.path));
    let operation =
        pattern.ok_or_else(no_route).and_then(|pattern| api.operation(pattern, &context.method));

    // A request that is going to fail counts against the limit too: against its address.
    let identified = identify(api, context, operation).await;
    context.caller = identified.as_ref().ok().and_then(|(_, caller)| *caller);
    rate_limit::admit(context, || who(context)).await?;
    let (operation, caller) = identified?;
    auth::admit(caller, operation.access)?;

    context.pattern = operation.path;
    check_headers(context, operation)?;
    if operation.body_limit > 0 {
        context.body = upload::read(&context.headers, body, operation.body_limit, share).await?;
        // A write would find this out in its transaction; a handler that only reads would not.
        if caller.is_some() && platform::time::now() > context.arrived + SLOW_BODY {
            context.db.confirm().await?;
        }
    }
    match replay::run_once(context, operation).await {
        Ok(response) if operation.method == "GET" => {
            share.admit(etag::unless_cached(context, response))
        }
        Err(error) if error.code() == Code::Validation => {
            Err(error.with_status(operation.violation_status))
        }
        outcome => outcome,
    }
}

async fn identify<'a>(
    api: &Api,
    context: &Context,
    operation: Result<&'a Operation>,
) -> Result<(&'a Operation, Option<auth::Caller>)> {
    let operation = operation?;
    if let Some(upkeep) = api.upkeep {
        (upkeep.before)(&context.db).await;
    }
    if let Some(hook) = api.first_use {
        let tx = Tx::new(&context.db);
        let run = async { tx.conclude(hook(context.db.clone(), tx.clone()).await).await };
        per_instance!(Once<()>).get_or_make(run).await?;
    }
    let Some(identify) = operation.identify else { return Ok((operation, None)) };
    match identify(context, operation.access).await {
        Err(error) if operation.forgives_credentials && error.code() == Code::Unauthorized => {
            Ok((operation, None))
        }
        caller => Ok((operation, caller?)),
    }
}

/// Whom limits and idempotency keys belong to.
fn who(context: &Context) -> String {
    context.caller.map_or_else(|| context.db.client(), |caller| format!("user:{}", caller.id))
}

fn check_headers(context: &Context, operation: &Operation) -> Result<()> {
    if context.headers.all("api-version").any(|version| version.trim() != "1") {
        return Err(Error::parameter("API-Version", "must be 1"));
    }
    if !operation.media.is_empty() && media::negotiate(&context.headers, operation.media).is_none()
    {
        return Err(Error::new(
            Code::NotAcceptable,
            format!("The answer comes as {}", operation.media.join(" or ")),
        ));
    }
    Ok(())
}

fn envelope(error: &Error, path: &str, context: &Context) -> Response {
    let body = error.to_json_under(context.prefix(), path, &context.id, platform::time::now());
    let response = Response::new(error.status(), error_envelope::MEDIA_TYPE, body.into_bytes());
    error
        .headers()
        .iter()
        .fold(response, |response, (name, value)| response.with_header(name, value))
}

/// Logs what went wrong without failing the request.
async fn warn(context: &Context, failure: &Error) {
    Line::new(Level::Warn)
        .await
        .with("requestId", context.id.as_str())
        .with("cause", failure.to_string().as_str())
        .write();
}

async fn log(
    api: &Api,
    context: &Context,
    path: &str,
    status: u16,
    error: Option<Error>,
    started: i64,
) {
    let level = match status {
        500.. => Level::Error,
        400.. => Level::Warn,
        _ => Level::Info,
    };
    if level > context.settings.log_level {
        return;
    }
    // The query is left out, as clients put secrets there.
    let mut line = Line::at(level, context.arrived)
        .await
        .with("component", api.name)
        .with("requestId", context.id.as_str())
        .with("method", context.method.as_str())
        .with("path", path)
        .with("status", &i64::from(status))
        .with("micros", &(platform::time::now_micros() - started))
        .with("sqlCalls", &i64::from(context.db.calls()));
    if let Some(caller) = context.caller {
        line = line.with("userId", &caller.id);
    }
    if let Some(error) = error {
        line = line.with("code", error.code_name().as_str());
        if status >= 500 || error.cause().is_some() {
            line = line.with("cause", error.to_string().as_str());
        }
    }
    line.write();
}
