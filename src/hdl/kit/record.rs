//! Signals with named fields.

use rust_hdl::core::ast::{VerilogLink, VerilogLinkDetails};
use rust_hdl::prelude::Block;

use super::{Local, SignalKind};

/// A shape of signal, apart from its kind. It is implemented for the `Local` form, which also
/// serves as the pattern that gives a queue, a memory or a pipe its widths.
pub(crate) trait Record: Default {
    type As<K: SignalKind>: Block + Default;

    /// A new signal with the same widths.
    fn like<K: SignalKind>(&self) -> Self::As<K>;

    /// The same, from a field of a `Local` record.
    fn copy_of<K: SignalKind>(field: &Self::As<Local>) -> Self::As<K>;

    /// Assigns every field of `to` from `from`, but the other way for those that flow [`Back`].
    fn join<A: SignalKind, B: SignalKind>(from: &mut Self::As<A>, to: &mut Self::As<B>);

    /// Gives each number in order, and whether it is a flag.
    fn save<K: SignalKind>(from: &Self::As<K>, put: &mut impl FnMut(i64, bool));

    fn load<K: SignalKind>(to: &mut Self::As<K>, get: &mut impl FnMut() -> i64);

    /// What `#[hdl_gen]` makes of `join`. The printer finds the fields.
    fn join_hdl(_: &str, from: &str, to: &str) -> Vec<VerilogLink> {
        vec![VerilogLink::Forward(VerilogLinkDetails {
            my_name: String::new(),
            owner_name: from.into(),
            other_name: to.into(),
        })]
    }
}

/// A field that flows against its record, such as `ready`. Such a record is only for ports.
#[derive(Default)]
pub(crate) struct Back<R>(pub R);

impl<R: Record> Record for Back<R> {
    type As<K: SignalKind> = R::As<K::Back>;

    fn like<K: SignalKind>(&self) -> Self::As<K> {
        self.0.like()
    }

    fn copy_of<K: SignalKind>(field: &R::As<Local>) -> Self::As<K> {
        R::copy_of(field)
    }

    #[inline(always)]
    fn join<A: SignalKind, B: SignalKind>(from: &mut Self::As<A>, to: &mut Self::As<B>) {
        R::join::<B::Back, A::Back>(to, from);
    }

    fn save<K: SignalKind>(_: &Self::As<K>, _: &mut impl FnMut(i64, bool)) {
        unreachable!("what flows back cannot be stored");
    }

    fn load<K: SignalKind>(_: &mut Self::As<K>, _: &mut impl FnMut() -> i64) {
        unreachable!("what flows back cannot be stored");
    }
}

/// Declares a record once for all kinds: `Job<In>`, `Job<Out>`, `Job<Held>` and so on, each made by
/// `Job::new`. In the Verilog, field `slot` of `job` is `job_slot`.
///
/// ```text
/// record! {
///     pub(crate) struct Job(design: &Design) {
///         valid: Flag,
///         ready: Back<Flag>,
///         slot: Wire = Wire::new(design.slot_bits()),
///     }
/// }
/// ```
macro_rules! record {
    ($(
        $(#[$doc:meta])*
        $visibility:vis struct $name:ident $(<$inner:ident>)? ($($argument:ident: $argument_type:ty),*) {
            $($(#[$field_doc:meta])* $field:ident: $type:ty $(= $value:expr)?,)*
        }
    )*) => {$(
        $(#[$doc])*
        $visibility struct $name<$($inner: Record,)? K: SignalKind = Local> {
            $($(#[$field_doc])* pub $field: <$type as Record>::As<K>,)*
        }

        impl<$($inner: Record,)? K: SignalKind> $name<$($inner,)? K> {
            $visibility fn new($($argument: $argument_type),*) -> Self {
                Self { $($field: <$type as Record>::like::<K>(&record!(@value $($value)?)),)* }
            }
        }

        impl<$($inner: Record,)? K: SignalKind> Default for $name<$($inner,)? K> {
            fn default() -> Self {
                Self { $($field: Default::default(),)* }
            }
        }

        $(impl $name<record!(@any $inner)> {
            /// `#[hdl_gen]` calls this with no argument from which to infer the inner record.
            $visibility fn join_hdl(name: &str, from: &str, to: &str) -> Vec<ast::VerilogLink> {
                <Self as Record>::join_hdl(name, from, to)
            }
        })?

        impl<$($inner: Record)?> Record for $name<$($inner)?> {
            type As<K: SignalKind> = $name<$($inner,)? K>;

            fn like<K: SignalKind>(&self) -> Self::As<K> {
                $name { $($field: <$type as Record>::copy_of::<K>(&self.$field),)* }
            }

            #[inline(always)]
            fn join<A: SignalKind, B: SignalKind>(from: &mut Self::As<A>, to: &mut Self::As<B>) {
                $(<$type as Record>::join::<A, B>(&mut from.$field, &mut to.$field);)*
            }

            fn save<K: SignalKind>(from: &Self::As<K>, put: &mut impl FnMut(i64, bool)) {
                $(<$type as Record>::save::<K>(&from.$field, put);)*
            }

            fn load<K: SignalKind>(to: &mut Self::As<K>, get: &mut impl FnMut() -> i64) {
                $(<$type as Record>::load::<K>(&mut to.$field, get);)*
            }

            fn copy_of<K: SignalKind>(pattern: &Self) -> Self::As<K> {
                pattern.like()
            }
        }

        impl<$($inner: Record,)? K: SignalKind> Logic for $name<$($inner,)? K> {
            fn update(&mut self) {}
        }

        impl<$($inner: Record,)? K: SignalKind> block::Block for $name<$($inner,)? K> {
            fn connect_all(&mut self) {}

            fn update_all(&mut self) {
                $(self.$field.update_all();)*
            }

            fn has_changed(&self) -> bool {
                $(self.$field.has_changed())||*
            }

            fn accept(&self, name: &str, probe: &mut dyn probe::Probe) {
                probe.visit_start_namespace(name, self);
                $(self.$field.accept(stringify!($field), probe);)*
                probe.visit_end_namespace(name, self);
            }
        }
    )*};
    (@any $inner:ident) => { Flag };
    (@value) => { Default::default() };
    (@value $value:expr) => { $value };
}
pub(crate) use record;
