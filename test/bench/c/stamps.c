// stamps PORT SECONDS SOURCE…: prints the source, and the kernel's receive stamp in seconds since this began, of every
// datagram on those groups. It reads in bursts, so that waking it is no part of a sender's cost. SIGTERM ends it early.
#define _GNU_SOURCE
#include <arpa/inet.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>
#include <unistd.h>

static volatile sig_atomic_t ending;
static void end(int signal) { ending = signal; }

int main(int argc, char **argv) {
  int count = argc - 3, sockets[200];
  if (count < 1 || count > 200) return 2;
  for (int i = 0; i < count; i++) {
    struct ip_mreq group = {{htonl(0xef870100 + atoi(argv[3 + i]))}, {htonl(INADDR_LOOPBACK)}};
    struct sockaddr_in at = {AF_INET, htons(atoi(argv[1])), group.imr_multiaddr};
    int s = sockets[i] = socket(AF_INET, SOCK_DGRAM | SOCK_NONBLOCK, 0);
    if (setsockopt(s, SOL_SOCKET, SO_REUSEADDR, &(int){1}, sizeof(int)) ||
        setsockopt(s, SOL_SOCKET, SO_TIMESTAMPNS, &(int){1}, sizeof(int)) ||
        setsockopt(s, SOL_SOCKET, SO_RCVBUF, &(int){1 << 22}, sizeof(int)) || bind(s, (struct sockaddr *)&at, sizeof at) ||
        setsockopt(s, IPPROTO_IP, IP_ADD_MEMBERSHIP, &group, sizeof group))
      return perror("socket"), 1;
  }
  time_t began = time(NULL);
  signal(SIGTERM, end), signal(SIGALRM, end), alarm(atoi(argv[2]));
  fputs("ready\n", stderr);
  for (int last = 0; !last; usleep(50000)) {
    last = ending;
    for (int i = 0; i < count; i++) {
      for (;;) {
        char control[CMSG_SPACE(sizeof(struct timespec))];
        struct msghdr message = {.msg_control = control, .msg_controllen = sizeof control};
        struct timespec stamp;
        if (recvmsg(sockets[i], &message, 0) < 0) break;
        memcpy(&stamp, CMSG_DATA(CMSG_FIRSTHDR(&message)), sizeof stamp);
        printf("%s %ld.%09ld\n", argv[3 + i], (long)(stamp.tv_sec - began), stamp.tv_nsec);
      }
    }
  }
}
