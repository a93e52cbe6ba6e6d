//! The program as its users run it: real processes, real sockets on loopback, and real windows on a virtual display.
#![cfg(target_os = "linux")]

mod cluster;
mod commands;
mod crowds;
mod faults;
mod geometry;
mod lock;
mod namespaces;
mod route;
mod site;
mod windows;
mod yards;
