//! The `store` crate of 0.1.0. New code has all of it in `sprig`.

pub use sprig_derive_0_1::{Record, sql};
pub use sprig_store::*;

#[doc(hidden)]
pub mod v0_1 {
    pub use sprig;
    use sprig::Bind;

    /// A method call tries [`Whole`] before [`Other`], which settles an integer's type.
    pub struct Operand<'a, T>(pub &'a T);

    pub trait Whole<'a> {
        fn bound(&self) -> &'a dyn Bind;
    }

    impl<'a> Whole<'a> for Operand<'a, i64> {
        fn bound(&self) -> &'a dyn Bind {
            self.0
        }
    }

    pub trait Other<'a> {
        fn bound(&self) -> &'a dyn Bind;
    }

    impl<'a, T: Bind> Other<'a> for &Operand<'a, T> {
        fn bound(&self) -> &'a dyn Bind {
            self.0
        }
    }
}
