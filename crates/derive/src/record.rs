use proc_macro2::TokenStream;
use quote::quote;
use syn::{DeriveInput, Error, Lit, LitInt, LitStr, Result, Token};

use crate::{fields, json_name_of, name_of, named};

pub fn expand(input: &DeriveInput) -> Result<TokenStream> {
    let (mut table, mut options) = (None, Vec::new());
    for attribute in named(&input.attrs, "record") {
        attribute.parse_nested_meta(|meta| {
            if meta.path.is_ident("table") {
                table = Some(meta.value()?.parse::<LitStr>()?);
            } else if meta.path.is_ident("order") {
                let order: LitStr = meta.value()?.parse()?;
                options.push(quote!(const ORDER: &'static str = #order;));
            } else if meta.path.is_ident("page_size") {
                let size: LitInt = meta.value()?.parse()?;
                options.push(quote!(const PAGE_SIZE: i64 = #size;));
            } else if meta.path.is_ident("only") {
                let only: LitStr = meta.value()?.parse()?;
                options.push(quote!(const ONLY: ::store::Fragment = ::store::Fragment(#only);));
            } else if meta.path.is_ident("bytes") {
                let bytes = match meta.value()?.parse()? {
                    Lit::Str(sql) => quote!(Of(::store::Fragment(#sql))),
                    most => quote!(AtMost(#most)),
                };
                options.push(quote!(const BYTES: ::store::Bytes = ::store::Bytes::#bytes;));
            } else {
                return Err(meta.error("expected `table`, `order`, `page_size`, `only` or `bytes`"));
            }
            Ok(())
        })?;
    }
    let ident = &input.ident;
    let table =
        table.ok_or_else(|| Error::new_spanned(ident, r#"expected #[record(table = "…")]"#))?;

    let fields = fields(input)?;
    let (mut columns, mut sorts) = (Vec::new(), Vec::new());
    for field in &fields {
        let mut column = name_of(field);
        let mut sort = (column == "id").then_some(None);
        for attribute in named(&field.attrs, "record") {
            attribute.parse_nested_meta(|meta| {
                let value = meta
                    .input
                    .peek(Token![=])
                    .then(|| meta.value()?.parse::<LitStr>())
                    .transpose()?;
                match value.map(|text| text.value()) {
                    Some(sql) if meta.path.is_ident("sql") => column = sql,
                    by if meta.path.is_ident("sort") => sort = Some(by),
                    _ => return Err(meta.error(r#"expected `sql = "…"`, `sort` or `sort = "…"`"#)),
                }
                Ok(())
            })?;
        }
        if let Some(by) = sort {
            let (name, by) = (json_name_of(field), by.unwrap_or_else(|| column.clone()));
            sorts.push(quote!((#name, ::store::Fragment(#by))));
        }
        columns.push(column);
    }

    let (name, columns) = (ident.to_string(), columns.join(", "));
    let members = fields.iter().map(|field| &field.ident);
    let version = fields.iter().any(|field| name_of(field) == "version");
    let version = version.then(|| {
        quote!(
            fn version(&self) -> i64 {
                self.version
            }
        )
    });
    Ok(quote! {
        impl ::store::Row for #ident {
            fn read(row: &mut ::store::Columns) -> ::store::Result<Self> {
                Ok(Self { #(#members: ::store::Row::read(row)?),* })
            }
        }

        impl ::store::Record for #ident {
            const NAME: &'static str = #name;
            const TABLE: ::store::Fragment = ::store::Fragment(#table);
            const COLUMNS: ::store::Fragment = ::store::Fragment(#columns);
            const SORTS: &'static [(&'static str, ::store::Fragment)] = &[#(#sorts),*];
            #(#options)*
            fn id(&self) -> i64 { self.id }
            #version
        }
    })
}
