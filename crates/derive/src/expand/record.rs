use proc_macro2::TokenStream;
use quote::quote;
use syn::{DeriveInput, Error, Lit, LitInt, LitStr, Result, Token};

use super::{fields, json_name_of, name_of, named};

pub fn row(input: &DeriveInput) -> Result<TokenStream> {
    read_from(input, &input.ident.to_string())
}

/// `source` names the row in an error.
fn read_from(input: &DeriveInput, source: &str) -> Result<TokenStream> {
    let (ident, fields) = (&input.ident, fields(input)?);
    let members = fields.iter().map(|field| &field.ident);
    let places = fields.iter().map(|field| format!("{source}.{}", name_of(field)));
    Ok(quote! {
        impl sprig::Row for #ident {
            fn read(row: &mut sprig::Columns) -> sprig::Result<Self> {
                Ok(Self { #(#members: row.field(#places)?),* })
            }
        }
    })
}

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
                options.push(quote!(const ONLY: sprig::Fragment = sprig::Fragment(#only);));
            } else if meta.path.is_ident("bytes") {
                let bytes = match meta.value()?.parse()? {
                    Lit::Str(sql) => quote!(Of(sprig::Fragment(#sql))),
                    most => quote!(AtMost(#most)),
                };
                options.push(quote!(const BYTES: sprig::Bytes = sprig::Bytes::#bytes;));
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
            sorts.push(quote!((#name, sprig::Fragment(#by))));
        }
        columns.push(column);
    }

    let (name, columns) = (ident.to_string(), columns.join(", "));
    let row = read_from(input, &table.value())?;
    let version = fields.iter().any(|field| name_of(field) == "version");
    let version = version.then(|| {
        quote!(
            fn version(&self) -> i64 {
                self.version
            }
        )
    });
    Ok(quote! {
        #row

        impl sprig::Record for #ident {
            const NAME: &'static str = #name;
            const TABLE: sprig::Fragment = sprig::Fragment(#table);
            const COLUMNS: sprig::Fragment = sprig::Fragment(#columns);
            const SORTS: &'static [(&'static str, sprig::Fragment)] = &[#(#sorts),*];
            #(#options)*
            fn id(&self) -> i64 { self.id }
            #version
        }
    })
}
