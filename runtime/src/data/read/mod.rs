//! Reading tables as people save them.
//!
//! The `encoding` gives text, whose `layout` is judged from its first `rows`. The cells are then
//! gathered in a `grid`, and each column is given its `meaning` as a whole.

mod date;
mod encoding;
mod grid;
mod header;
mod layout;
mod meaning;
mod number;
mod options;
mod reader;
mod rows;

pub use reader::DataReader;
