"""BlueZ on a private bus: dbusmock's bluez5 template, with GATT added as BlueZ's own documents describe it.

Orders come as lines of JSON on standard input, and each call that reaches a device is told on standard output.
"""
import json
import os
import sys
import time

import dbus
import dbus.mainloop.glib
import dbus.service
from dbusmock import OBJECT_MANAGER_IFACE, mockobject
from gi.repository import GLib

ADAPTER, DEVICE, CHARACTERISTIC = (f'org.bluez.{name}1' for name in ('Adapter', 'Device', 'GattCharacteristic'))
objects = mockobject.objects

dbus.mainloop.glib.DBusGMainLoop(set_as_default=True)
bus = dbus.bus.BusConnection(sys.argv[1])
name = dbus.service.BusName('org.bluez', bus)
root = objects['/'] = mockobject.DBusMockObject(name, '/', 'org.bluez.Mock', {}, os.devnull, True)
root.AddTemplate('bluez5', {})
# By address: its path, whether it is in range, its characteristics, and how the next connections go.
devices = {}


def tell(**event):
    print(json.dumps(event), flush=True)


def signal(path, interface, member, signature, *body):
    message = dbus.lowlevel.SignalMessage(path, interface, member)
    message.append(*body, signature=signature)
    bus.send_message(message)


def change(path, interface, gone=(), **properties):
    objects[path].props[interface].update(properties)
    for key in gone:
        objects[path].props[interface].pop(key, None)
    signal(path, dbus.PROPERTIES_IFACE, 'PropertiesChanged', 'sa{sv}as', interface, properties, list(gone))


def refuse(error, text):
    raise dbus.exceptions.DBusException(text, name=f'org.bluez.Error.{error}')


def advertise():
    """A device has an RSSI only while a scan hears it, and it is silent while it is connected."""
    for device in devices.values():
        properties = objects[device['path']].props[DEVICE]
        is_scanned = objects[properties['Adapter']].props[ADAPTER]['Discovering']
        if is_scanned and device['inRange'] and not properties['Connected']:
            change(device['path'], DEVICE, RSSI=dbus.Int16(-60))
        elif 'RSSI' in properties:
            change(device['path'], DEVICE, gone=['RSSI'])


def add_adapter(name):
    path = root.AddAdapter(name, 'gateway')

    def scan(is_on):
        change(path, ADAPTER, Discovering=is_on)
        advertise()

    objects[path].AddMethod(ADAPTER, 'StartDiscovery', '', '', lambda _: scan(True))
    objects[path].AddMethod(ADAPTER, 'StopDiscovery', '', '', lambda _: scan(False))


def add_characteristic(address, path, uuid, flags, value=None):
    def start_notify(_):
        if 'notify' not in flags:
            refuse('NotSupported', 'Operation is not supported')
        change(path, CHARACTERISTIC, Notifying=True)

    def write(_, data, options):
        tell(call='WriteValue', address=address, uuid=uuid, hex=bytes(data).hex(), type=options.get('type'))

    def read(*_):
        tell(call='ReadValue', address=address, uuid=uuid)
        return refuse('NotPermitted', 'Read not permitted') if value is None else value.encode()

    properties = {'UUID': uuid, 'Flags': dbus.Array(flags, signature='s'), 'Notifying': False}
    methods = [('StartNotify', '', '', start_notify), ('WriteValue', 'aya{sv}', '', write), ('ReadValue', 'a{sv}', 'ay', read)]
    root.AddObject(path, CHARACTERISTIC, properties, methods)
    signal('/', OBJECT_MANAGER_IFACE, 'InterfacesAdded', 'oa{sa{sv}}', path, {CHARACTERISTIC: properties})


def resolve(address):
    device = devices[address]
    if not objects[device['path']].props[DEVICE]['Connected'] or device['paths']:
        return
    for handle, characteristic in enumerate(reversed(device['characteristics'])):
        path = device['paths'][characteristic['uuid']] = f"{device['path']}/service000c/char{handle:04x}"
        add_characteristic(address, path, **characteristic)
    change(device['path'], DEVICE, ServicesResolved=True)


def connect(address):
    device = devices[address]
    tell(call='Connect', address=address)
    outcome = device['outcomes'].pop(0) if device['outcomes'] else 0
    if outcome == 'refused' or not device['inRange']:
        refuse('Failed', 'le-connection-abort-by-local')
    if outcome != 'dropped':
        time.sleep(outcome)
    change(device['path'], DEVICE, Connected=True)
    # The services are found after Connect has returned.
    GLib.timeout_add(5, drop if outcome == 'dropped' else resolve, address)


def drop(address):
    device = devices[address]
    for path in device['paths'].values():
        root.RemoveObject(path)
        signal('/', OBJECT_MANAGER_IFACE, 'InterfacesRemoved', 'oas', path, [CHARACTERISTIC])
    device['paths'].clear()
    change(device['path'], DEVICE, ServicesResolved=False, Connected=False)
    tell(call='Disconnected', address=address)


def add_device(address, name, adapter, **state):
    path = root.AddDevice(adapter, address, name)
    devices[address] = {'path': path, 'paths': {}, 'inRange': True, 'characteristics': [], 'outcomes': [], **state}
    objects[path].AddMethod(DEVICE, 'Connect', '', '', lambda _: connect(address))
    objects[path].AddMethod(DEVICE, 'Disconnect', '', '', lambda _: drop(address))
    objects[path].AddMethod(DEVICE, 'Pair', '', '', lambda _: tell(call='Pair', address=address))
    advertise()


def set_device(address, **state):
    devices[address].update(state)
    advertise()


def notify(address, uuid, hex):
    path = address in devices and devices[address]['paths'].get(uuid)
    if path and objects[path].props[CHARACTERISTIC]['Notifying']:
        value = {'Value': dbus.ByteArray(bytes.fromhex(hex))}
        signal(path, dbus.PROPERTIES_IFACE, 'PropertiesChanged', 'sa{sv}as', CHARACTERISTIC, value, [])


def forget_subscriptions(address):
    """As BlueZ does when their program ends."""
    for path in devices[address]['paths'].values():
        change(path, CHARACTERISTIC, Notifying=False)


def power(name, isOn):
    change(f'/org/bluez/{name}', ADAPTER, Powered=isOn)


ORDERS = {order.__name__: order for order in (add_adapter, add_device, set_device, notify, drop, forget_subscriptions, power)}
unread = b''


def read_orders(*_):
    global unread
    data = os.read(0, 65536)
    if not data:
        os._exit(0)
    *lines, unread = (unread + data).split(b'\n')
    for line in lines:
        order, arguments = json.loads(line)
        ORDERS[order](**arguments)
        if order != 'notify':
            tell(done=order)
    return True


GLib.io_add_watch(0, GLib.IO_IN | GLib.IO_HUP, read_orders)
tell(done='start')
GLib.MainLoop().run()
