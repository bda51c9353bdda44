/* A component in C that speaks the wire protocol. Each December it sets next year's cod quota,
 * which follows the survey's departure from its running mean. The rule is illustrative.
 *
 * Usage: quota OUTPUT_FOLDER. The machine must be little-endian, as the protocol's doubles are. */
#include <math.h>
#include <msgpack.h>
#include <stdio.h>
#include <string.h>
#include <unistd.h>
#include <zmq.h>

static msgpack_packer out;
static double quota, mean_index; /* The state, as the run file declares it. */
static double response, memory;

static int is(msgpack_object text, const char *word) {
  return text.type == MSGPACK_OBJECT_STR && text.via.str.size == strlen(word) &&
         !memcmp(text.via.str.ptr, word, strlen(word));
}

static msgpack_object get(msgpack_object map, const char *key) {
  for (uint32_t i = 0; map.type == MSGPACK_OBJECT_MAP && i < map.via.map.size; i++)
    if (is(map.via.map.ptr[i].key, key)) return map.via.map.ptr[i].val;
  fprintf(stderr, "quota: the hub's message has no '%s'\n", key);
  exit(1);
}

static double number(msgpack_object value) {
  return value.type == MSGPACK_OBJECT_FLOAT64 ? value.via.f64 : (double)value.via.i64;
}

/* The sum of an array's cells, of which a single number has one. */
static double sum(msgpack_object array) {
  msgpack_object_bin data = get(array, "data").via.bin;
  double total = 0, cell;
  for (uint32_t at = 0; at < data.size; at += sizeof cell) {
    memcpy(&cell, data.ptr + at, sizeof cell);
    total += cell;
  }
  return total;
}

static void put(const char *text) { msgpack_pack_str_with_body(&out, text, strlen(text)); }

static void begin_message(const char *type, int further_fields) {
  msgpack_pack_map(&out, 1 + further_fields);
  put("type"), put(type);
}

static void put_number_as_array(const char *name, double value) {
  put(name), msgpack_pack_map(&out, 3);
  put("dtype"), put("<f8");
  put("shape"), msgpack_pack_array(&out, 0);
  put("data"), msgpack_pack_bin_with_body(&out, &value, sizeof value);
}

static void act(msgpack_object request) {
  int month = number(get(request, "date").via.array.ptr[2]);
  double index = sum(get(get(request, "inputs"), "cod_survey"));
  int advises = month == 12 && index > 0;
  begin_message("outputs", 1);
  put("outputs"), msgpack_pack_map(&out, advises);
  if (!advises) return;
  if (mean_index == 0) mean_index = index;
  quota *= pow(index / mean_index, response);
  mean_index = memory * mean_index + (1 - memory) * index;
  put_number_as_array("cod_quota", quota);
}

static void answer(msgpack_object type, msgpack_object request) {
  if (is(type, "start")) {
    msgpack_object constants = get(get(request, "table"), "constants");
    quota = number(get(constants, "first_quota"));
    response = number(get(constants, "response"));
    memory = number(get(constants, "memory"));
    begin_message("ready", 0);
  } else if (is(type, "act")) {
    act(request);
  } else if (is(type, "get_state")) {
    begin_message("state", 1);
    put("state"), msgpack_pack_map(&out, 2);
    put_number_as_array("quota", quota);
    put_number_as_array("mean_index", mean_index);
  } else if (is(type, "set_state")) {
    quota = sum(get(get(request, "state"), "quota"));
    mean_index = sum(get(get(request, "state"), "mean_index"));
    begin_message("ready", 0);
  } else if (is(type, "stop")) {
    begin_message("stopped", 0);
  } else if (is(type, "refused")) {
    msgpack_object_print(stderr, get(request, "reason"));
    exit(2);
  } /* A ping needs no answer. */
}

/* The hub leaves its address in the output folder while it waits. */
static void *connect_to_hub(void *context, const char *folder) {
  char path[4096], address[4096];
  snprintf(path, sizeof path, "%s/.hub", folder);
  FILE *file;
  for (int tenths = 0; !(file = fopen(path, "r")) && tenths < 600; tenths++) usleep(100000);
  void *hub = zmq_socket(context, ZMQ_DEALER);
  if (!file || fscanf(file, "%4095[^\n]", address) != 1 || zmq_connect(hub, address)) {
    fprintf(stderr, "quota: no run waits in %s\n", folder);
    exit(2);
  }
  fclose(file);
  int patience = 600000; /* Milliseconds, after which the hub counts as killed. */
  zmq_setsockopt(hub, ZMQ_RCVTIMEO, &patience, sizeof patience);
  return hub;
}

int main(int count, char **arguments) {
  if (count != 2) return fputs("usage: quota OUTPUT_FOLDER\n", stderr), 2;
  void *context = zmq_ctx_new(), *hub = connect_to_hub(context, arguments[1]);
  msgpack_sbuffer *reply = msgpack_sbuffer_new();
  msgpack_packer_init(&out, reply, msgpack_sbuffer_write);
  begin_message("hello", 2);
  put("protocol"), msgpack_pack_int(&out, 1);
  put("component"), put("advice");
  zmq_send(hub, reply->data, reply->size, 0);

  zmq_msg_t frame;
  msgpack_unpacked request;
  zmq_msg_init(&frame);
  msgpack_unpacked_init(&request);
  for (int stopped = 0; !stopped;) {
    if (zmq_msg_recv(&frame, hub, 0) < 0) return fputs("quota: the hub is silent\n", stderr), 1;
    msgpack_unpack_next(&request, zmq_msg_data(&frame), zmq_msg_size(&frame), NULL);
    msgpack_object type = get(request.data, "type");
    msgpack_sbuffer_clear(reply);
    answer(type, request.data);
    if (reply->size) zmq_send(hub, reply->data, reply->size, 0);
    stopped = is(type, "stop");
  }
  zmq_close(hub);
  return zmq_ctx_term(context); /* This waits until the last answer has left. */
}
