//! The one way that users' files come in and go out: any common text encoding reads alike, every fault names its
//! file, line, cause and remedy, and writes are atomic.

pub mod amend;
mod atomic;
mod document;
mod fault;
mod folder;
pub mod obj;
mod table;
mod text;
mod tree;

pub use atomic::{AtomicFile, write_atomically};
pub use document::{Document, Key, nearest};
pub use fault::Fault;
pub use folder::{Folder, in_any_case, read_exactly, read_limited};
pub use table::{Row, Table, number};
pub use text::decode_text;
pub use tree::{Element, Tree};
