// A Modbus device and a client that are built on libmodbus, with its default timeouts.
//
//   libmodbus rtu PATH UNIT    serves a unit on a port
//   libmodbus tcp PORT UNIT    serves on loopback, one connection at a time
//   libmodbus poll PATH UNIT   reads the counter and the nine registers after it, flat out
//
// A device prints "ready", and then the function of each write that reaches it.
#include <errno.h>
#include <modbus.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

enum {
  ENTRIES = 200, // in each table
  HOLE = 21,     // a holding register that is not there
  COUNTER = 100, // an input register that counts the reads that begin at it
  BAUD = 115200, // of which a pseudo-terminal takes no notice
};

static void need(int done, const char *what) {
  if (!done) {
    fprintf(stderr, "%s: %s\n", what, modbus_strerror(errno));
    exit(1);
  }
}

static modbus_mapping_t *new_tables(int unit) {
  modbus_mapping_t *tables = modbus_mapping_new(ENTRIES, ENTRIES, ENTRIES, ENTRIES);
  need(tables != NULL, "tables");
  for (int i = 0; i < ENTRIES; i++) {
    tables->tab_bits[i] = i % 3 == 0;
    tables->tab_input_bits[i] = i % 3 == 1;
    tables->tab_registers[i] = 1000 + i;
    tables->tab_input_registers[i] = 2000 + i;
  }
  modbus_set_float(49.5f, tables->tab_input_registers); // with its low word first
  tables->tab_input_registers[2] = unit;
  return tables;
}

static void answer(modbus_t *line, modbus_mapping_t *tables, const uint8_t *request, int size) {
  const uint8_t *pdu = request + modbus_get_header_length(line);
  int function = pdu[0], first = pdu[1] << 8 | pdu[2], count = pdu[3] << 8 | pdu[4];
  switch (function) {
  case MODBUS_FC_READ_HOLDING_REGISTERS:
    if (first <= HOLE && HOLE < first + count) {
      modbus_reply_exception(line, request, MODBUS_EXCEPTION_ILLEGAL_DATA_ADDRESS);
      return;
    }
    break;
  case MODBUS_FC_READ_INPUT_REGISTERS:
    tables->tab_input_registers[COUNTER] += first == COUNTER;
    break;
  case MODBUS_FC_WRITE_SINGLE_COIL:
  case MODBUS_FC_WRITE_SINGLE_REGISTER:
  case MODBUS_FC_WRITE_MULTIPLE_COILS:
  case MODBUS_FC_WRITE_MULTIPLE_REGISTERS:
    printf("%d\n", function);
  }
  modbus_reply(line, request, size, tables);
}

// serve returns when the line has closed.
static void serve(modbus_t *line, modbus_mapping_t *tables) {
  for (;;) {
    uint8_t request[MODBUS_MAX_ADU_LENGTH] = {0};
    int size = modbus_receive(line, request);
    if (size > 0) {
      answer(line, tables, request, size);
    } else if (size < 0 && errno != ETIMEDOUT && errno < MODBUS_ENOBASE) {
      return;
    }
  }
}

static void serve_tcp(int port, int unit) {
  modbus_mapping_t *tables = new_tables(unit);
  modbus_t *line = modbus_new_tcp("127.0.0.1", port);
  int listener = modbus_tcp_listen(line, 1);
  need(listener >= 0, "listen");
  puts("ready");
  while (modbus_tcp_accept(line, &listener) >= 0) {
    serve(line, tables);
    modbus_close(line);
  }
}

static modbus_t *open_port(const char *path, int unit) {
  modbus_t *line = modbus_new_rtu(path, BAUD, 'N', 8, 1);
  need(line != NULL && modbus_set_slave(line, unit) == 0 && modbus_connect(line) == 0, path);
  modbus_flush(line);
  return line;
}

int main(int argc, char **argv) {
  need(argc == 4, "arguments");
  setvbuf(stdout, NULL, _IOLBF, 0);
  int unit = atoi(argv[3]);
  if (strcmp(argv[1], "tcp") == 0) {
    serve_tcp(atoi(argv[2]), unit);
    return 1;
  }
  modbus_t *line = open_port(argv[2], unit);
  puts("ready");
  if (strcmp(argv[1], "rtu") == 0) {
    serve(line, new_tables(unit));
    return 1;
  }
  for (uint16_t values[10];;) {
    need(modbus_read_input_registers(line, COUNTER, 10, values) == 10 || errno == ETIMEDOUT, "read");
  }
}
