//! Macros that compile only while a type offers what a release's did.

/// The type has these traits. Every public type is also `Send`, `Sync`, `Unpin` and unwind safe.
macro_rules! implements {
    ($type:ty: $($bound:path),*) => {
        const _: () = {
            const fn holds<T>()
            where
                T: Send + Sync + Unpin + std::panic::UnwindSafe + std::panic::RefUnwindSafe $(+ $bound)*,
            {
            }
            holds::<$type>();
        };
    };
}

/// Each struct has these traits, and these public fields with these types.
macro_rules! structs {
    ($($name:ty: $($bound:path),* { $($field:tt: $type:ty),* })*) => {$(
        implements!($name: $($bound),*);
        const _: fn($name) = |_value| {
            $(let _field: $type = _value.$field;)*
        };
    )*};
}

/// Each enum has these traits and variants. A variant can be imported, and built from this payload.
macro_rules! enums {
    ($(
        $name:ident: $($bound:path),* {
            $($variant:ident $(($($item:ty),*))? $({ $($field:ident: $type:ty),* })?),*
        }
    )*) => {$(
        implements!($name: $($bound),*);
        $(const _: () = {
            use $name::$variant as Variant;
            variant!($name, Variant $(($($item),*))? $({ $($field: $type),* })?);
        };)*
    )*};
}

macro_rules! variant {
    ($name:ident, $variant:ident) => {
        const _: fn($name) -> ($name, bool) = |value| ($variant, matches!(value, $variant));
    };
    ($name:ident, $variant:ident($($item:ty),*)) => {
        const _: fn($($item),*) -> $name = $variant;
    };
    ($name:ident, $variant:ident { $($field:ident: $type:ty),* }) => {
        const _: fn($($type),*) -> $name = |$($field),*| $variant { $($field),* };
    };
}

/// Each function, method or constant has this type.
macro_rules! items {
    ($($item:path: $type:ty;)*) => {$(
        const _: $type = $item;
    )*};
}
