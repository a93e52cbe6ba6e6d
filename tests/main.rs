//! The program as its users run it: real processes, real sockets on loopback, and real windows on a virtual display.
#![cfg(target_os = "linux")]

mod alignment;
mod browser;
mod cluster;
mod commands;
mod console;
mod crowds;
mod faults;
mod geometry;
mod imports;
mod library;
mod lock;
mod namespaces;
mod operator;
mod optics;
mod page;
mod recordings;
mod rooms;
mod route;
mod saved;
mod site;
mod stored;
mod windows;
mod yards;
