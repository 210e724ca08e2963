//! A user's closure within something that is cloned and sent to other threads.
//!
//! Histories, jumps, events and watchers need be neither `Send` nor `Clone`, and the type of a
//! simulation does not say whether they are. So clones share them, and only the thread that gave
//! them calls them.

use std::sync::Arc;

use fragile::Fragile;

/// It is `Send`, `Sync` and `Clone`, whatever it holds.
pub(crate) struct Local<T: ?Sized>(Arc<Guard<T>>);

/// It is empty only while it is dropped.
struct Guard<T: ?Sized>(Option<Fragile<Box<T>>>);

impl<T: ?Sized> Local<T> {
    pub fn new(value: Box<T>) -> Self {
        Self(Arc::new(Guard(Some(Fragile::new(value)))))
    }

    /// `None` on another thread.
    #[inline]
    pub fn get(&self) -> Option<&T> {
        self.0.0.as_ref()?.try_get().ok().map(|value| &**value)
    }

    pub fn is_here(&self) -> bool {
        self.get().is_some()
    }
}

impl<T: ?Sized> Clone for Local<T> {
    fn clone(&self) -> Self {
        Self(Arc::clone(&self.0))
    }
}

impl<T: ?Sized> Drop for Guard<T> {
    fn drop(&mut self) {
        // Its destructor may not run on another thread either.
        std::mem::forget(self.0.take_if(|value| !value.is_valid()));
    }
}
