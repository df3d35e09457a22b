//! What happens to every request, in order.

use std::rc::Rc;

use database::{Db, Migrations, Tx};
use futures_util::future::LocalBoxFuture;
use platform::http::{Incoming, Request};
use platform::{Once, per_instance};
use settings::Common;

use crate::memory::Share;
use crate::routes::canonical;
use crate::{
    Code, Context, Error, ErrorStyle, Operation, Response, Result, Routes, Stage, access, address,
    etag, headers, log, media, upload,
};

/// After waiting this many milliseconds for a body, a request checks that its caller is still admitted.
const SLOW_BODY: i64 = 100;
/// A body with more bytes takes a while to parse.
const LARGE_BODY: usize = 64 << 10;

/// Answers a request with one of `routes`, on a database that has `migrations`.
pub async fn serve(
    routes: &Routes,
    migrations: Rc<[&'static Migrations]>,
    request: Request,
) -> Response {
    let Request { method, target, headers, mut body } = request;
    let started = platform::time::now_micros();
    let (path, query) = target.split_once('?').unwrap_or((&target, ""));
    let db = Db::with_series(migrations, started / 1000);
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
        provided: Vec::new(),
        key_scope: String::new(),
        is_quiet: false,
        answer: None,
        scheme: routes.credentials.map(|(scheme, _)| scheme),
    };
    context.db.serve(address::address_of(&context));
    if context.settings.logs_statements {
        log::statements(&context);
    }

    let (mut share, plain) = (Share::working(), ErrorStyle::default());
    let early = pass(routes, Stage::Arrived, &mut context).await.map(|()| context.answer.take());
    let (outcome, is_the_apps) = match early.transpose() {
        Some(outcome) => (outcome, false),
        None => (dispatch(routes, &mut context, &mut body, &mut share).await, true),
    };
    let error = outcome.as_ref().err().cloned();
    // The handler's has been committed or rolled back by now.
    let _ = conclude(&mut context, error.clone().map_or(Ok(()), Err)).await;
    if error.is_some() && context.body.is_empty() {
        upload::decline(&context.headers, body);
    }
    let style = if is_the_apps { &routes.errors } else { &plain };
    context.answer = Some(outcome.unwrap_or_else(|error| style.answer(error, path, &context)));
    for stage in [Stage::Answered, Stage::Ended].into_iter().filter(|_| is_the_apps) {
        // Their errors have been logged.
        let _ = pass(routes, stage, &mut context).await;
    }
    let mut response = context.answer.take().unwrap_or_else(|| Response::empty(500));
    headers::complete(&context, &mut response);
    share.cover(&mut response);
    if !context.is_quiet || error.is_some() {
        log::request(routes.name, &context, path, response.status, error, started).await;
    }
    response
}

/// Runs the filters of `stage`. Boxed, so that its state machine is compiled once.
fn pass<'a>(
    routes: &'a Routes,
    stage: Stage,
    context: &'a mut Context,
) -> LocalBoxFuture<'a, Result<()>> {
    Box::pin(async move {
        for (_, filter) in routes.filters.iter().filter(|(own, _)| *own == stage) {
            let outcome = filter.run(context).await;
            match conclude(context, outcome).await {
                Err(failure) if stage >= Stage::Answered => log::warn(context, &failure).await,
                outcome => outcome?,
            }
        }
        Ok(())
    })
}

/// What is written before the handler must not keep the lock while the body arrives.
async fn conclude(context: &mut Context, outcome: Result<()>) -> Result<()> {
    if context.tx.is_untouched() { outcome } else { end_transaction(context, outcome).await }
}

/// Also runs what the transaction has left for after its commit, and gives what follows one of its own.
fn end_transaction(context: &mut Context, outcome: Result<()>) -> LocalBoxFuture<'_, Result<()>> {
    Box::pin(async move {
        let concluded = context.tx.conclude(outcome).await;
        let ended = std::mem::replace(&mut context.tx, Tx::new(&context.db));
        for failure in ended.run_due_tasks().await {
            log::warn(context, &failure).await;
        }
        concluded
    })
}

async fn dispatch(
    routes: &Routes,
    context: &mut Context,
    body: &mut Incoming,
    share: &mut Share,
) -> Result<Response> {
    context.settings.check()?;
    let pattern = routes.pattern_for(&context.path);
    if let (Some(pattern), "OPTIONS") = (pattern, context.method.as_str()) {
        return Ok(headers::options(context, &routes.allowed(pattern)));
    }
    let no_route = || Error::new(Code::NotFound, format!("There is no route {}", context.path));
    let operation =
        pattern.ok_or_else(no_route).and_then(|pattern| routes.operation(pattern, &context.method));

    let identified = identify(routes, context, &operation).await;
    pass(routes, Stage::Identified, context).await?;
    let (operation, caller) = (identified.and(operation)?, context.caller);
    access::admit(caller, operation.access).map_err(|refusal| match context.scheme {
        Some(scheme) if caller.is_none() => {
            Error::new(Code::Unauthorized, "Credentials are required")
                .with_header("www-authenticate", scheme)
        }
        _ => refusal,
    })?;
    if let (Some(caller), Some(roles)) = (&caller, operation.roles) {
        access::admit_role(caller, &roles())?;
    }
    (context.pattern, context.is_quiet) = (operation.path, operation.is_quiet);
    pass(routes, Stage::Admitted, context).await?;

    if !operation.media.is_empty() && media::negotiate(&context.headers, operation.media).is_none()
    {
        let detail = format!("The answer comes as {}", operation.media.join(" or "));
        return Err(Error::new(Code::NotAcceptable, detail));
    }
    pass(routes, Stage::Accepted, context).await?;
    if operation.body_limit > 0 {
        context.body = upload::read(&context.headers, body, operation.body_limit, share).await?;
        // A write would find this out in its transaction; a handler that only reads would not.
        if caller.is_some() && platform::time::now() > context.arrived + SLOW_BODY {
            context.db.confirm().await?;
        }
        // Parsing it holds up the instance, which must not have the write lock meanwhile.
        if context.body.len() > LARGE_BODY {
            context.db.stand_aside().await;
        }
    }
    let outcome = match operation.around {
        Some(around) => around(operation, context).await,
        None => operation.run(context, None).await,
    };
    match outcome {
        Ok(response) if operation.method == "GET" => {
            share.admit(etag::unless_cached(context, response))
        }
        Err(error) if error.code() == Code::Validation => {
            Err(error.with_status(operation.violation_status))
        }
        outcome => outcome,
    }
}

/// Gives `context` its caller, unless there is no such `operation`.
async fn identify(
    routes: &Routes,
    context: &mut Context,
    operation: &Result<&Operation>,
) -> Result<()> {
    let Ok(operation) = operation else { return Ok(()) };
    pass(routes, Stage::Routed, context).await?;
    if let Some(hook) = routes.first_use {
        let tx = Tx::new(&context.db);
        let run = async { tx.conclude(hook(context.db.clone(), tx.clone()).await).await };
        per_instance!(Once<()>).get_or_make(run).await?;
    }
    let Some(usual) = operation.identify else { return Ok(()) };
    let caller =
        match routes.credentials.map_or(usual, |(_, own)| own)(context, operation.access).await {
            Err(error) if operation.forgives_credentials && error.code() == Code::Unauthorized => {
                Ok(None)
            }
            caller => caller,
        };
    let known = caller.as_ref().ok().copied().flatten();
    conclude(context, caller.map(drop)).await.map(|()| context.caller = known)
}
