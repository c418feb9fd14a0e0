// cameras PORT SOURCES HZ COUNT: genlocked cameras on sources 1 to SOURCES, each sending COUNT samples of 900 bytes
// over loopback. Every packet is built before its deadline, which is absolute.
#define _GNU_SOURCE
#include <arpa/inet.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>

enum { HEADER = 16, PAYLOAD = 900, MOST = 200 };
static unsigned char packets[MOST][HEADER + PAYLOAD];

static void write_sample(char *text, long n, int hz) {
  long second = n / hz, parts = hz % 60 ? 1 : hz / 60;
  int fps = hz / parts > 120 ? 120 : hz / parts;
  double t = (double)n / hz;
  int length = sprintf(text,
    "{\"sampleId\":\"urn:uuid:%08lx-0###-4000-8000-74d08a09672e\",\"sourceId\":\"urn:uuid:d706fb4f-0###-4000-8000-409251614e98\","
    "\"sourceNumber\":###,\"protocol\":{\"name\":\"OpenTrackIO\",\"version\":[1,0,1]},"
    "\"timing\":{\"mode\":\"external\",\"sampleRate\":{\"num\":%d,\"denom\":1},\"sequenceNumber\":%ld,"
    "\"synchronization\":{\"locked\":true,\"source\":\"genlock\",\"present\":true},"
    "\"timecode\":{\"hours\":%ld,\"minutes\":%ld,\"seconds\":%ld,\"frames\":%ld,\"subFrame\":%ld,\"frameRate\":{\"num\":%d,\"denom\":1}}},"
    "\"lens\":{\"distortion\":[{\"radial\":[%.6f###,-0.088158]}],\"encoders\":{\"focus\":%.5f###,\"zoom\":0.00142},"
    "\"pinholeFocalLength\":%.3f###,\"focusDistance\":%.5f###},"
    "\"transforms\":[{\"translation\":{\"x\":%.5f###,\"y\":%.5f###,\"z\":1.19###},\"rotation\":{\"pan\":%.3f###,\"tilt\":%.3f###,\"roll\":3.096}}],"
    "\"tracker\":{\"recording\":true,\"slate\":\"A003_C001\",\"status\":\"Optical Good\",\"notes\":\"",
    n, hz, n, 10 + second / 3600, second / 60 % 60, second % 60, n % hz * fps / hz, n % parts, fps,
    0.15 + sin(t) / 100, 0.5 + sin(t) / 4, 28 + sin(t), 2 + cos(t), sin(t), cos(t), 30 * sin(t / 2), 9 * cos(t));
  if (length > PAYLOAD - 3) abort();
  memset(text + length, '-', PAYLOAD - length);
  memcpy(text + PAYLOAD - 3, "\"}}", 3);
}

static void write_packets(int sources, long n, int hz) {
  char text[2 * PAYLOAD], digits[16];
  write_sample(text, n, hz);
  char *marks[16], *number = strstr(text, ":###") + 1; // Where each camera differs from the others.
  int count = 0;
  for (char *at = text; (at = memmem(at, text + PAYLOAD - at, "###", 3)); at += 3) marks[count++] = at;
  for (int source = 1; source <= sources; source++) {
    unsigned char *packet = packets[source - 1], first = 0, second = 0;
    sprintf(digits, "%03d%3d", source, source);
    for (int i = 0; i < count; i++) memcpy(marks[i], marks[i] == number ? digits + 3 : digits, 3);
    memcpy(packet, (unsigned char[]){'O', 'T', 'r', 'k', 0, 1, n >> 8, n, 0, 0, 0, 0, 0x80 | PAYLOAD >> 8, PAYLOAD & 255}, 14);
    memcpy(packet + HEADER, text, PAYLOAD);
    for (int i = 0; i < 14; i++) second += first += packet[i];
    unsigned short sum = 0, weighted = 0;
    for (int i = 0; i < PAYLOAD; i++) sum += packet[HEADER + i], weighted += (PAYLOAD - i) * packet[HEADER + i];
    packet[14] = second + PAYLOAD * first + weighted, packet[15] = first + sum;
  }
}

int main(int argc, char **argv) {
  if (argc != 5 || atoi(argv[2]) > MOST) return 2;
  int sources = atoi(argv[2]), hz = atoi(argv[3]), sockets[MOST];
  struct in_addr loopback = {htonl(INADDR_LOOPBACK)};
  for (int i = 0; i < sources; i++) {
    struct sockaddr_in to = {AF_INET, htons(atoi(argv[1])), {htonl(0xef870101 + i)}}; // 239.135.1.1 on
    sockets[i] = socket(AF_INET, SOCK_DGRAM, 0);
    if (setsockopt(sockets[i], IPPROTO_IP, IP_MULTICAST_IF, &loopback, sizeof loopback) ||
        setsockopt(sockets[i], IPPROTO_IP, IP_MULTICAST_TTL, &(int){0}, sizeof(int)) ||
        connect(sockets[i], (struct sockaddr *)&to, sizeof to))
      return perror("socket"), 1;
  }
  struct timespec start;
  clock_gettime(CLOCK_MONOTONIC, &start);
  for (long n = 0; n < atol(argv[4]); n++) {
    long long nanoseconds = start.tv_nsec + (n + 1) * 1000000000LL / hz;
    struct timespec due = {start.tv_sec + nanoseconds / 1000000000, nanoseconds % 1000000000};
    write_packets(sources, n, hz);
    while (clock_nanosleep(CLOCK_MONOTONIC, TIMER_ABSTIME, &due, NULL));
    for (int i = 0; i < sources; i++)
      if (send(sockets[i], packets[i], sizeof packets[i], 0) < 0) return perror("send"), 1;
  }
}
