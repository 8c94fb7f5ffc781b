/* Cluster formation without acknowledgements, with global collisions, for SPIN.
 *
 * network.h gives NODES, CHANNELS, MIN_WAIT, MAX_WAIT, LINKS (the link matrix, row by row) and
 * EACH_CHILD(step). Nodes and channels count from 0 here, so node 0 is the root.
 *
 * The assertion fails when a run forms. If network.h defines LAST_SLOT, runs end after that slot;
 * if not, an acceptance cycle is a run that never forms.
 */
#include "network.h"

/* Phases of a node that has not joined ... */
#define SCAN         0
#define BACK_OFF     1
#define SEARCH       2
#define AWAIT_BEACON 3
#define ASSOCIATE    4
#define AWAIT_GRANT  5
/* ... and of one that has. */
#define SLAVE        6
#define IDLE         7
#define ACCEPT       8
#define FORWARD      9
#define RELAY_WAIT   10
#define GRANT        11

/* Frames. */
#define SILENCE      0
#define BEACON       1
#define ASK_SLAVE    2
#define ASK_HEAD     3
#define ACK          4
#define COLLISION    5

#define CLOSE        2

/* One machine word a node. A field is zero whenever it cannot affect the future. */
typedef Node {
  unsigned phase : 4;
  unsigned channel : 4;         /* scanned, searched, or a head's own */
  unsigned parent : 4;
  unsigned parent_channel : 4;
  unsigned tier : 4;
  unsigned client : 4;          /* whose request a head serves */
  unsigned count : 6;           /* slots spent scanning or waiting; in GRANT, the channel to hand out */
  unsigned wants_head : 1
}

Node node[NODES];
byte last_handed_out;
#ifdef LAST_SLOT
short slot;
#else
bit slot;
#endif
bit formed;

hidden byte links[NODES * NODES] = { LINKS };
hidden byte frame[CHANNELS], frame_from[CHANNELS], frame_to[CHANNELS], frame_value[CHANNELS];
hidden byte tuned[NODES];
hidden byte i, on, heard, sender;

#define me           node[i]
#define next(c)      (((c) + 1) % CHANNELS)
#define link         links[i * NODES + sender]
#define for_me       (frame_to[on] == i)
#define acknowledged (heard == ACK && for_me && sender == me.parent)

inline send(where, what, whom, value) {
  on = where;
  tuned[i] = on;
  frame[on] = (frame[on] == SILENCE -> what : COLLISION);
  frame_from[on] = i;
  frame_to[on] = whom;
  frame_value[on] = value
}

inline use_radio() {
  if
  :: me.phase == SCAN || me.phase == SEARCH -> tuned[i] = me.channel
  :: me.phase == IDLE ->
     if
     :: slot % 2 == me.tier % 2 -> send(me.channel, BEACON, i, me.tier)
     :: else -> tuned[i] = me.channel
     fi
  :: me.phase == ASSOCIATE -> send(me.parent_channel, (me.wants_head -> ASK_HEAD : ASK_SLAVE), me.parent, 0)
  :: me.phase == FORWARD -> send(me.parent_channel, ASK_HEAD, me.parent, 0)
  :: me.phase == ACCEPT || me.phase == GRANT -> send(me.channel, ACK, me.client, me.count)
  :: else -> tuned[i] = me.parent_channel
  fi
}

/* A sender hears nothing: its channel holds a collision or its own frame, and it has no link to itself. */
inline listen() {
  on = tuned[i];
  sender = frame_from[on];
  heard = (frame[on] != COLLISION && link -> frame[on] : SILENCE)
}

/* A slave never beacons, so a would-be slave needs no tier. */
inline adopt_sender() {
  me.parent = sender;
  me.parent_channel = on;
  me.wants_head = (link != CLOSE);
  me.tier = (me.wants_head -> frame_value[on] + 1 : 0);
  me.channel = (me.wants_head -> next(on) : 0);
  me.count = 0
}

inline update_joiner() {
  if
  :: me.phase == SCAN && heard == BEACON ->
     adopt_sender();
     me.phase = (me.wants_head -> SEARCH : BACK_OFF)
  :: me.phase == SCAN && heard != BEACON ->
     me.channel = (me.count -> next(me.channel) : me.channel);
     me.count = 1 - me.count
  :: me.phase == BACK_OFF -> me.count++
  :: me.phase == SEARCH ->
     if
     :: heard == BEACON && link == CLOSE && frame_value[on] == me.tier ->
        adopt_sender();
        me.phase = ASSOCIATE
     :: else ->
        me.count++;
        me.channel = (me.count % 2 -> me.channel : next(me.channel));
        me.channel = (me.channel == me.parent_channel -> next(me.channel) : me.channel)
     fi
  :: me.phase == AWAIT_BEACON && heard == BEACON && sender == me.parent -> me.phase = ASSOCIATE
  :: me.phase == ASSOCIATE -> me.phase = AWAIT_GRANT
  :: me.phase == AWAIT_GRANT && acknowledged ->
     if
     :: me.wants_head -> me.phase = IDLE; me.channel = frame_value[on]; me.wants_head = 0
     :: else -> me.phase = SLAVE; me.parent = 0; me.parent_channel = 0
     fi
  :: else
  fi
}

inline update_member() {
  if
  :: me.phase == IDLE && heard == ASK_SLAVE && for_me -> me.phase = ACCEPT; me.client = sender
  :: me.phase == IDLE && heard == ASK_HEAD && for_me ->
     me.client = sender;
     if
     :: i == 0 -> last_handed_out = next(last_handed_out); me.count = last_handed_out; me.phase = GRANT
     :: else -> me.phase = FORWARD
     fi
  :: me.phase == FORWARD -> me.phase = RELAY_WAIT
  :: me.phase == RELAY_WAIT && acknowledged -> me.count = frame_value[on]; me.phase = GRANT
  :: me.phase == ACCEPT || me.phase == GRANT -> me.phase = IDLE; me.client = 0; me.count = 0
  :: else
  fi
}

inline one_slot() {
  for (i : 0 .. NODES - 1) { use_radio() }
  formed = 1;
  for (i : 0 .. NODES - 1) {
    listen();
    if
    :: me.phase < SLAVE -> update_joiner(); formed = formed && me.phase >= SLAVE
    :: else -> update_member()
    fi
  }
  for (i : 0 .. NODES - 1) { frame[tuned[i]] = SILENCE }
#ifdef LAST_SLOT
  slot++
#else
  slot = 1 - slot
#endif
}

inline choose_start(n) {
  do
  :: node[n].channel < CHANNELS - 1 -> node[n].channel++
  :: break
  od
}

/* A wait is not drawn when it starts: after each slot it may end, once it is long enough.
 * The runs are the same, and no state has to remember a draw. */
#define waiting(n) (node[n].phase == BACK_OFF || node[n].phase == SEARCH)

inline choose_wait(n) {
  if
  :: waiting(n) && node[n].count + 1 >= MIN_WAIT ->
     node[n].phase = AWAIT_BEACON; node[n].channel = 0; node[n].count = 0
  :: !waiting(n) || node[n].count + 1 < MAX_WAIT
  fi
}

active proctype network() {
  atomic { node[0].phase = IDLE; EACH_CHILD(choose_start); skip }
accept_unformed:
  do
  :: atomic {
       d_step { one_slot() }
       if
       :: formed -> assert(false); break
#ifdef LAST_SLOT
       :: !formed && slot > LAST_SLOT -> break
#endif
       :: else -> EACH_CHILD(choose_wait)
       fi
     }
  od
}
