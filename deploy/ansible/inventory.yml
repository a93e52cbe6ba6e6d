---
# Copy this beside your key and installation file, and put in your own addresses.
all:
  vars:
    cyclorama_package: cyclorama.deb
    cyclorama_key: cluster.key
    cyclorama_installation: installation.toml
    cyclorama_scene: fire
  children:
    # One of the nodes, as here, or a seventh PC.
    master:
      hosts:
        left-outer:
    # A host's name is its node's name, unless it has a cyclorama_node.
    nodes:
      hosts:
        left-outer: {ansible_host: 192.0.2.11}
        left-middle: {ansible_host: 192.0.2.12}
        left-inner: {ansible_host: 192.0.2.13}
        right-inner: {ansible_host: 192.0.2.14}
        right-middle: {ansible_host: 192.0.2.15}
        right-outer: {ansible_host: 192.0.2.16}
