# libinput record
version: 1
ndevices: 2
libinput:
  version: "1.28.1"
devices:
- node: /dev/input/event0
  evdev:
    # Name: gpio-keys
    # Event type 1 (EV_KEY)
    #   Event code 114 (KEY_VOLUMEDOWN)
    # Event type 5 (EV_SW)
    #   Event code 0 (SW_LID)
    #       State 1
    #   Event code 5 (SW_DOCK)
    #       State 0
    name: "gpio-keys"
    id: [25, 1, 2, 256]
    codes:
      0: [0, 1, 5] # EV_SYN
      1: [114] # EV_KEY
      5: [0, 5] # EV_SW
    properties: []
  udev:
    properties:
    - ID_INPUT=1
  quirks:
  events:
  - evdev:
    - [  1, 200000,   1, 114,       1] # EV_KEY / KEY_VOLUMEDOWN            1
    - [  1, 200000,   0,   0,       0] # ------------ SYN_REPORT (0) ---------- +0ms
  - evdev:
    - [  1, 500000,   1, 114,       0] # EV_KEY / KEY_VOLUMEDOWN            0
    - [  1, 500000,   0,   0,       0] # ------------ SYN_REPORT (0) ---------- +300ms
  - evdev:
    - [  2,      0,   5,   0,       0] # EV_SW / SW_LID                     0
    - [  2,      0,   0,   0,       0] # ------------ SYN_REPORT (0) ---------- +500ms
- node: /dev/input/event3
  evdev:
    name: "rk805 pwrkey"
    id: [25, 0, 0, 0]
    codes:
      0: [0, 1] # EV_SYN
      1: [116] # EV_KEY
  events:
  - evdev:
    - [  1,      0,   1, 116,       1] # EV_KEY / KEY_POWER                 1
    - [  1,      0,   0,   0,       0] # ------------ SYN_REPORT (0) ---------- +0ms
  - evdev:
    - [  1, 700000,   1, 116,       0] # EV_KEY / KEY_POWER                 0
    - [  1, 700000,   0,   0,       0] # ------------ SYN_REPORT (0) ---------- +700ms
