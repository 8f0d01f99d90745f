"""Stands in for `tscli`: hands the command to server.py, and exits as the command does."""

import _socket
import marshal
import os
import sys

server = _socket.socket(_socket.AF_UNIX)
server.connect(os.path.join(os.path.dirname(__file__), "socket"))
streams = b"".join(descriptor.to_bytes(4, sys.byteorder) for descriptor in range(3))
server.sendmsg([b"."], [(_socket.SOL_SOCKET, _socket.SCM_RIGHTS, streams)])
server.sendall(marshal.dumps((sys.argv, os.getcwd(), dict(os.environ))))
os.closerange(0, 3)
os._exit(server.recv(1)[0])
