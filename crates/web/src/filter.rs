//! Filters, and the values that they hand on.

use std::ops::Deref;

use futures_util::future::LocalBoxFuture;

use crate::{Context, Error, Extract, Response, Result};

pub(crate) trait Before {
    fn run<'a>(&'a self, context: &'a mut Context) -> LocalBoxFuture<'a, Result<()>>;
}

impl<F: AsyncFn(&mut Context) -> Result<()>> Before for F {
    fn run<'a>(&'a self, context: &'a mut Context) -> LocalBoxFuture<'a, Result<()>> {
        Box::pin(self(context))
    }
}

pub(crate) trait After {
    fn run<'a>(
        &'a self,
        context: &'a Context,
        response: &'a mut Response,
    ) -> LocalBoxFuture<'a, Result<()>>;
}

impl<F: AsyncFn(&Context, &mut Response) -> Result<()>> After for F {
    fn run<'a>(
        &'a self,
        context: &'a Context,
        response: &'a mut Response,
    ) -> LocalBoxFuture<'a, Result<()>> {
        Box::pin(self(context, response))
    }
}

/// The value of type `T` that a filter has given to [`Context::provide`].
pub struct Provided<T>(pub T);

impl<T> Deref for Provided<T> {
    type Target = T;

    fn deref(&self) -> &T {
        &self.0
    }
}

impl<T: Clone + 'static> Extract for Provided<T> {
    fn extract(context: &Context) -> Result<Self> {
        let missing =
            || Error::internal(format!("no filter has provided a {}", std::any::type_name::<T>()));
        context.provided().cloned().map(Self).ok_or_else(missing)
    }
}
