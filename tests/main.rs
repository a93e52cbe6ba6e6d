//! The program as its users run it: real processes, real sockets on loopback, and real windows on a virtual display.
#![cfg(target_os = "linux")]

mod browser;
mod cluster;
mod commands;
mod console;
mod crowds;
mod faults;
mod geometry;
mod lock;
mod namespaces;
mod operator;
mod page;
mod recordings;
mod route;
mod site;
mod windows;
mod yards;
