//! Keeping the supplier from the public.

use sprig::prelude::*;
use sprig::{Columns, Row};
use sprig::{Context, Definitions, Description, Reply, Response, Value};

use crate::model::Product;

/// A value that may be `null`, and that is left out altogether once hidden.
#[derive(Serialize)]
pub struct ForAdmins(Option<Option<String>>);

impl ForAdmins {
    pub fn hide_unless_admin(&mut self, Visitor(caller): &Visitor) {
        self.0.take_if(|_| !caller.is_some_and(|caller| caller.is_admin()));
    }

    pub fn is_hidden(&self) -> bool {
        self.0.is_none()
    }
}

impl Row for ForAdmins {
    fn read(row: &mut Columns) -> Result<Self> {
        Ok(Self(Some(Row::read(row)?)))
    }
}

impl Schema for ForAdmins {
    fn schema(definitions: &mut Definitions) -> Value {
        Option::<String>::schema(definitions)
    }
}

/// As [`Tagged`], with an `ETag` of its own for the public form.
pub struct AsSeenBy(pub Visitor, pub Product);

impl Reply for AsSeenBy {
    fn reply(self, context: &Context) -> Result<Response> {
        let Self(visitor, mut product) = self;
        product.supplier_email.hide_unless_admin(&visitor);
        let is_public = product.supplier_email.is_hidden();
        let mut response = Tagged(product).reply(context)?.with_header("vary", "Authorization");
        if is_public {
            sprig::tag_variant(&mut response, "public");
        }
        Ok(response)
    }

    fn describe(description: &mut Description) {
        Tagged::<Product>::describe(description);
    }
}
