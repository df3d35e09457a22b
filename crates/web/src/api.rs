//! A component's operations, and which of them a request is for.

use futures_util::future::LocalBoxFuture;
use percent_encoding::percent_decode_str;
use store::Migrations;

use crate::auth::{self, Identify, Level};
use crate::pipeline::upkeep::{self, Upkeep};
use crate::{Code, Context, Error, Handler, Response, Result};

/// A component's operations. Each `/api/x` also answers as `/api/v1/x`, and each `GET` as `HEAD`.
pub struct Api {
    pub(crate) name: &'static str,
    pub(crate) operations: Vec<Operation>,
    pub(crate) migrations: Option<&'static Migrations>,
    pub(crate) first_use: Option<Hook>,
    pub(crate) upkeep: Option<Upkeep>,
}

type Hook = fn(store::Db, store::Tx) -> LocalBoxFuture<'static, Result<()>>;
type Call = Box<dyn for<'a> Fn(&'a Context) -> Result<LocalBoxFuture<'a, Result<Response>>>>;

pub(crate) struct Operation {
    pub method: &'static str,
    pub path: &'static str,
    pub access: Level,
    /// Only operations that look at credentials refer to it, so a component with none carries neither
    /// a password hash nor the tables of Unicode.
    pub identify: Option<Identify>,
    pub forgives_credentials: bool,
    pub body_limit: usize,
    pub media: &'static [&'static str],
    pub replays: bool,
    pub violation_status: u16,
    pub call: Call,
    /// Not compiled into the .wasm, and neither is anything that only it refers to.
    #[cfg(not(target_arch = "wasm32"))]
    pub notes: crate::openapi::Notes,
}

macro_rules! methods {
    ($($name:ident $method:literal),*) => {$(
        #[doc = concat!("Adds a `", $method, "` operation. `{name}` in the path matches one segment.")]
        #[inline(always)]
        pub fn $name<H: Handler<A>, A>(self, path: &'static str, summary: &'static str, handler: H) -> Self {
            self.route($method, path, summary, handler)
        }
    )*};
}

impl Api {
    /// `name` is the component's, as the log and OpenAPI give it.
    pub fn new(name: &'static str) -> Self {
        Self { name, operations: Vec::new(), migrations: None, first_use: None, upkeep: None }
    }

    methods!(get "GET", post "POST", put "PUT", patch "PATCH", delete "DELETE");

    #[inline(always)]
    #[cfg_attr(target_arch = "wasm32", expect(unused_variables))]
    fn route<H: Handler<A>, A>(
        mut self,
        method: &'static str,
        path: &'static str,
        summary: &'static str,
        handler: H,
    ) -> Self {
        let is_public = const { matches!(H::ACCESS, Level::Public) };
        if !is_public {
            self.upkeep = Some(upkeep::HOOKS);
        }
        self.operations.push(Operation {
            method,
            path,
            access: H::ACCESS,
            identify: if is_public { None } else { Some(auth::identify) },
            forgives_credentials: false,
            body_limit: H::BODY_LIMIT,
            media: H::MEDIA,
            replays: H::WRITES && method == "POST",
            violation_status: 400,
            call: Box::new(move |context| handler.call(context)),
            #[cfg(not(target_arch = "wasm32"))]
            notes: crate::openapi::Notes {
                summary,
                handler: std::any::type_name::<H>(),
                describe: H::describe,
                errors: &[],
            },
        });
        self
    }

    /// Documents errors of the last operation that its signature does not imply.
    #[inline(always)]
    #[cfg_attr(target_arch = "wasm32", expect(unused_variables, unused_mut))]
    pub fn fails(mut self, errors: &'static [Code]) -> Self {
        #[cfg(not(target_arch = "wasm32"))]
        if let Some(operation) = self.operations.last_mut() {
            operation.notes.errors = errors;
        }
        self
    }

    /// Makes the last operation ignore `Idempotency-Key`, so that its answer is never stored.
    pub fn without_replay(mut self) -> Self {
        if let Some(operation) = self.operations.last_mut() {
            operation.replays = false;
        }
        self
    }

    /// Makes the last operation take a [`Visitor`](auth::Visitor) whose credentials are wrong or have
    /// expired for one who sent none.
    pub fn despite_bad_credentials(mut self) -> Self {
        if let Some(operation) = self.operations.last_mut() {
            operation.forgives_credentials = true;
        }
        self
    }

    /// Makes the last operation report violations with another status than 400.
    pub fn violations_as(mut self, status: u16) -> Self {
        if let Some(operation) = self.operations.last_mut() {
            operation.violation_status = status;
        }
        self
    }

    /// Adds the component's own tables.
    pub fn migrations(self, migrations: &'static Migrations) -> Self {
        Self { migrations: Some(migrations), ..self }
    }

    /// Runs `hook` in a transaction of its own before an instance checks its first caller.
    pub fn on_first_use(self, hook: Hook) -> Self {
        Self { first_use: Some(hook), upkeep: Some(upkeep::HOOKS), ..self }
    }

    /// The declared path that matches `path`. A literal segment wins over a parameter.
    pub(crate) fn pattern_for(&self, path: &str) -> Option<&'static str> {
        let patterns = self.operations.iter().map(|operation| operation.path);
        let matching = patterns.filter(|pattern| {
            let mut segments = path.split('/');
            let mut fits = |wanted: &str| {
                segments
                    .next()
                    .is_some_and(|s| s == wanted || (wanted.starts_with('{') && !s.is_empty()))
            };
            pattern.split('/').all(&mut fits) && segments.next().is_none()
        });
        matching.min_by_key(|pattern| pattern.bytes().filter(|byte| *byte == b'{').count())
    }

    pub(crate) fn operation(&self, pattern: &str, method: &str) -> Result<&Operation> {
        let wanted = if method == "HEAD" { "GET" } else { method };
        self.operations
            .iter()
            .find(|operation| operation.path == pattern && operation.method == wanted)
            .ok_or_else(|| {
                let allowed = self.allowed(pattern);
                Error::new(
                    Code::MethodNotAllowed,
                    format!("{method} is not allowed here; use {allowed}"),
                )
                .with_header("allow", allowed)
            })
    }

    pub(crate) fn allowed(&self, pattern: &str) -> String {
        let mut allowed = String::new();
        for operation in self.operations.iter().filter(|operation| operation.path == pattern) {
            allowed += operation.method;
            allowed += if operation.method == "GET" { ", HEAD, " } else { ", " };
        }
        allowed + "OPTIONS"
    }
}

/// The path as operations declare it: without a version or a trailing slash.
pub(crate) fn canonical(path: &str) -> String {
    let path = path.strip_suffix('/').filter(|rest| !rest.is_empty()).unwrap_or(path);
    path.strip_prefix("/api/v1/").map_or_else(|| path.to_owned(), |rest| ["/api/", rest].concat())
}

/// Each `{name}` of `pattern`, with its segment of `path`.
pub(crate) fn parameters<'a>(
    pattern: &'a str,
    path: &'a str,
) -> impl Iterator<Item = (&'a str, String)> {
    pattern.split('/').zip(path.split('/')).filter_map(|(wanted, segment)| {
        let name = wanted.strip_prefix('{')?.strip_suffix('}')?;
        Some((name, percent_decode_str(segment).decode_utf8_lossy().into_owned()))
    })
}
