//! A component's operations, and what applies to all of them.

use std::rc::Rc;

use futures_util::future::LocalBoxFuture;
use input::Messages;
use serde::Serialize;
use settings::Declaration;
use store::Migrations;

use crate::auth::{self, Credentials, Identify, Level, Roles};
#[cfg(not(target_arch = "wasm32"))]
use crate::describe::{Declarations, Notes};
use crate::events::Live;
use crate::filter::{After, Before};
use crate::handler::{Call, Erased};
use crate::pipeline::failure::{self, Render, Translate};
use crate::pipeline::jobs::Jobs;
use crate::pipeline::replay::{self, Replay};
use crate::{Code, Context, Failure, Handler, Problem, Response, Result, Schema};

/// A component's operations. Each `/api/x` also answers as `/api/v1/x`, and each `GET` as `HEAD`.
pub struct Api {
    pub(crate) name: &'static str,
    pub(crate) operations: Vec<Operation>,
    pub(crate) migrations: Rc<[&'static Migrations]>,
    pub(crate) settings: Vec<&'static dyn Declaration>,
    pub(crate) first_use: Option<Hook>,
    pub(crate) jobs: Option<Jobs>,
    pub(crate) live: Option<Live>,
    /// The name of the app's own scheme, and how to read it.
    pub(crate) credentials: Option<(&'static str, Identify)>,
    pub(crate) before: Vec<Box<dyn Before>>,
    pub(crate) after: Vec<Box<dyn After>>,
    pub(crate) error_body: Option<Render>,
    pub(crate) messages: Vec<Messages>,
    pub(crate) translate: Option<Translate>,
    #[cfg(not(target_arch = "wasm32"))]
    pub(crate) declared: Declarations,
}

type Hook = fn(store::Db, store::Tx) -> LocalBoxFuture<'static, Result<()>>;

pub(crate) struct Operation {
    pub method: &'static str,
    pub path: &'static str,
    pub access: Level,
    /// The app's roles, of which the caller must have one.
    pub roles: Option<fn() -> Vec<&'static str>>,
    /// Only operations that look at credentials refer to it, so a component with none carries neither
    /// a password hash nor the tables of Unicode.
    pub identify: Option<Identify>,
    pub forgives_credentials: bool,
    pub body_limit: usize,
    pub media: &'static [&'static str],
    pub replay: Option<Replay>,
    pub violation_status: u16,
    /// Whether a resource has added it.
    pub is_replaceable: bool,
    pub is_quiet: bool,
    pub handler: Box<dyn Call>,
    /// Not compiled into the .wasm, and neither is anything that only it refers to.
    #[cfg(not(target_arch = "wasm32"))]
    pub notes: Notes,
}

macro_rules! methods {
    ($($name:ident $method:literal),*) => {$(
        #[doc = concat!("Adds a `", $method, "` operation. `{name}` in the path matches one segment.")]
        #[inline(always)]
        pub fn $name<H: Handler<A>, A: 'static>(self, path: &'static str, summary: &'static str, handler: H) -> Self {
            self.route($method, path, summary, handler)
        }
    )*};
}

impl Api {
    /// `name` is the component's, as the log and OpenAPI give it.
    pub fn new(name: &'static str) -> Self {
        Self {
            name,
            operations: Vec::new(),
            migrations: Rc::new([]),
            settings: Vec::new(),
            first_use: None,
            jobs: None,
            live: None,
            credentials: None,
            before: Vec::new(),
            after: Vec::new(),
            error_body: None,
            messages: Vec::new(),
            translate: None,
            #[cfg(not(target_arch = "wasm32"))]
            declared: Declarations::default(),
        }
    }

    methods!(get "GET", post "POST", put "PUT", patch "PATCH", delete "DELETE");

    #[inline(always)]
    #[cfg_attr(target_arch = "wasm32", expect(unused_variables))]
    fn route<H: Handler<A>, A: 'static>(
        mut self,
        method: &'static str,
        path: &'static str,
        summary: &'static str,
        handler: H,
    ) -> Self {
        let is_public = const { matches!(H::ACCESS, Level::Public) };
        if !is_public {
            self.with_upkeep();
        }
        self.operations.retain(|known| {
            !(known.is_replaceable && (known.method, known.path) == (method, path))
        });
        self.operations.push(Operation {
            method,
            path,
            access: H::ACCESS,
            roles: H::ROLES,
            identify: if is_public { None } else { Some(auth::identify) },
            forgives_credentials: false,
            body_limit: H::BODY_LIMIT,
            media: H::MEDIA,
            replay: if H::WRITES && method == "POST" { Some(replay::once) } else { None },
            violation_status: 400,
            is_replaceable: false,
            is_quiet: false,
            handler: Box::new(Erased::new(handler)),
            #[cfg(not(target_arch = "wasm32"))]
            notes: Notes {
                summary,
                handler: std::any::type_name::<H>(),
                describe: vec![H::describe],
                errors: Vec::new(),
            },
        });
        self
    }

    /// Documents errors of the last operation that its signature does not imply. Before the first
    /// operation it is for all of them, as for the errors of a filter.
    #[inline(always)]
    #[cfg_attr(target_arch = "wasm32", expect(unused_variables, unused_mut))]
    pub fn fails(mut self, errors: &'static [Code]) -> Self {
        #[cfg(not(target_arch = "wasm32"))]
        self.operations
            .last_mut()
            .map_or(&mut self.declared.errors, |last| &mut last.notes.errors)
            .extend(errors);
        self
    }

    /// As [`Api::fails`], with every error of the type `E`, and their members.
    #[inline(always)]
    #[cfg_attr(target_arch = "wasm32", expect(unused_mut))]
    pub fn fails_with<E: Problem>(mut self) -> Self {
        #[cfg(not(target_arch = "wasm32"))]
        self.operations
            .last_mut()
            .map_or(&mut self.declared.describe, |last| &mut last.notes.describe)
            .push(E::describe);
        self
    }

    /// Makes the last operation ignore `Idempotency-Key`, so that its answer is never stored.
    pub fn without_replay(mut self) -> Self {
        if let Some(operation) = self.operations.last_mut() {
            operation.replay = None;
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

    /// Leaves the last operation's successes out of the log, as for one that a machine calls every second.
    pub fn quietly(mut self) -> Self {
        if let Some(operation) = self.operations.last_mut() {
            operation.is_quiet = true;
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

    /// Adds tables: the component's own, or before those, another's that its SQL refers to.
    pub fn migrations(self, migrations: &'static Migrations) -> Self {
        let is_new = self.migrations.iter().all(|known| known.name != migrations.name);
        Self {
            migrations: self
                .migrations
                .iter()
                .copied()
                .chain(is_new.then_some(migrations))
                .collect(),
            ..self
        }
    }

    /// The series of [`Api::migrations`].
    #[doc(hidden)]
    pub fn series(&self) -> Rc<[&'static Migrations]> {
        self.migrations.clone()
    }

    /// Declares a setting, so that `sprig build` grants it and `/health` checks it.
    pub fn setting(mut self, setting: &'static dyn Declaration) -> Self {
        self.settings.push(setting);
        self
    }

    /// Declares roles that no handler's signature names, so that they can be granted.
    #[inline(always)]
    #[cfg_attr(target_arch = "wasm32", expect(unused_mut))]
    pub fn roles<R: Roles>(mut self) -> Self {
        #[cfg(not(target_arch = "wasm32"))]
        self.declared.roles.extend(R::names());
        self
    }

    /// Has `C` say who is calling, in place of Bearer tokens, HTTP Basic and the administrator of `dev`.
    pub fn credentials<C: Credentials>(mut self) -> Self {
        #[cfg(not(target_arch = "wasm32"))]
        self.declared.scheme.replace((C::NAME, C::scheme()));
        self.credentials = Some((C::NAME, |context, _| Box::pin(C::identify(context))));
        self
    }

    /// Runs `filter` before each handler: once the caller has been admitted, and before the body is read or
    /// an `Idempotency-Key` looked at. Its error is the answer. What it writes commits by itself.
    pub fn before(mut self, filter: impl AsyncFn(&mut Context) -> Result<()> + 'static) -> Self {
        self.before.push(Box::new(filter));
        self
    }

    /// Runs `filter` on each answer, failures included, once the handler's transaction has ended. Its
    /// error is logged and leaves the answer as it is. What it writes commits by itself.
    pub fn after(
        mut self,
        filter: impl AsyncFn(&Context, &mut Response) -> Result<()> + 'static,
    ) -> Self {
        self.after.push(Box::new(filter));
        self
    }

    /// Answers every failure, the pipeline's too, with the status and the body that `render` makes of it.
    pub fn on_error<T: Serialize + Schema + 'static>(
        mut self,
        render: fn(&Failure) -> (u16, T),
    ) -> Self {
        #[cfg(not(target_arch = "wasm32"))]
        self.declared.error_schema.replace(T::schema);
        self.error_body = Some(failure::rendering(render));
        self
    }

    /// Adds the translations of errors' messages for clients whose `Accept-Language` prefers `language`.
    /// Each line is `the English = the translation`, in which `{0}` and so on stand for what varies.
    pub fn messages(mut self, language: &'static str, lines: &'static str) -> Self {
        self.messages.push(Messages { language, lines });
        Self { translate: Some(failure::translate), ..self }
    }

    /// Runs `hook` in a transaction of its own before an instance checks its first caller.
    pub fn on_first_use(mut self, hook: Hook) -> Self {
        self.with_upkeep();
        Self { first_use: Some(hook), ..self }
    }
}
