---
# ansible-playbook -i INVENTORY deploy/ansible/rollout.yml
# Relative paths in the inventory are relative to the inventory.
- name: Roll cyclorama out
  hosts: master:nodes
  become: true
  vars:
    master_host: "{{ groups['master'][0] }}"
    master_address: "{{ cyclorama_master | default(hostvars[master_host].ansible_host | default(master_host)) }}"
    roles_here: "{{ (['master'] if inventory_hostname == master_host else []) + (['node'] if 'nodes' in group_names else []) }}"
    display_packages: "{{ cyclorama_display_packages | default(['xserver-xorg', 'xinit', 'x11-xserver-utils', 'kbd', 'libpam-systemd']) }}"
  tasks:
    - name: Install the X server on nodes
      ansible.builtin.apt:
        name: "{{ display_packages }}"
      when: "'node' in roles_here"

    - name: Copy the package
      ansible.builtin.copy:
        src: "{{ [inventory_dir, cyclorama_package] | path_join }}"
        dest: /var/cache/cyclorama.deb
        mode: "0644"

    - name: Install the package
      ansible.builtin.apt:
        deb: /var/cache/cyclorama.deb
        install_recommends: false

    - name: Install the cluster key
      ansible.builtin.copy:
        src: "{{ [inventory_dir, cyclorama_key] | path_join }}"
        dest: /etc/cyclorama/cluster.key
        owner: root
        group: cyclorama
        mode: "0640"
      diff: false
      notify: Restart

    - name: Give the master the warps and masks that the installation names
      vars:
        folder: "{{ [inventory_dir, (cyclorama_installation | splitext | first) ~ '-files'] | path_join }}"
      ansible.builtin.copy:
        src: "{{ folder }}"
        dest: /etc/cyclorama/
        mode: "0644"
        directory_mode: "0755"
      when: "'master' in roles_here and folder is directory"

    - name: Give the master the installation
      ansible.builtin.copy:
        src: "{{ [inventory_dir, cyclorama_installation] | path_join }}"
        dest: /etc/cyclorama/installation.toml
        mode: "0644"
        backup: true
        # Beside the files that it names, which the temporary copy is not.
        validate: >-
          sh -c 'cp "$0" /etc/cyclorama/.new && cyclorama check /etc/cyclorama/.new && rm /etc/cyclorama/.new' %s
      when: "'master' in roles_here"

    - name: Write the settings
      ansible.builtin.lineinfile:
        path: /etc/cyclorama/settings
        regexp: "^#?{{ item.key }}="
        line: "{{ item.key }}={{ item.value | quote }}"
      vars:
        settings:
          NODE: "{{ cyclorama_node | default(inventory_hostname) }}"
          MASTER: "{{ master_address }}"
          INSTALLATION: /etc/cyclorama/installation.toml
          SCENE: "{{ cyclorama_scene | default('fire') }}"
      loop: "{{ settings | dict2items }}"
      notify: Restart

    - name: Start this PC's services at boot, and no others
      ansible.builtin.systemd:
        name: "cyclorama-{{ item }}.service"
        enabled: "{{ item in roles_here }}"
      loop: [master, node]
      notify: Restart

    - name: Ask whether systemd is running, which in a disk image it is not
      ansible.builtin.stat:
        path: /run/systemd/system
      register: booted

  handlers:
    - name: Restart
      ansible.builtin.systemd:
        name: "cyclorama-{{ item }}.service"
        state: "{{ 'restarted' if item in roles_here else 'stopped' }}"
      loop: [master, node]
      when: booted.stat.exists
