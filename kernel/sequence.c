// SPDX-License-Identifier: GPL-2.0
/* Sequence numbers, RFC 4385 4. */

#include <linux/sched/clock.h>

#include "monitor.h"
#include "stats.h"

#define SEQ_WINDOW 32768
/* The receive fault lasts this long after the last unexpected number. */
#define SEQ_FAULT_TIME (3 * HZ)
#define SEQ_LOCK_NSEC (100 * NSEC_PER_MSEC)
/* After a wait in vain nobody waits for this long, or each frame would. */
#define SEQ_LOCK_RESPITE HZ

/* A peer that starts over looks late for up to 32767 packets. We follow it
 * after a short rising run if that began at 1 or follows a silence, and after
 * a long one in any case. A burst that a reroute delayed is seldom either.
 */
#define SEQ_RUN_SHORT 4
#define SEQ_RUN_LONG 64
#define SEQ_RUN_STEP 16
#define SEQ_SILENCE HZ

/* One frame may take an inner lock for each of its cells. The waits add up. */
static DEFINE_PER_CPU(unsigned int, mpls_pw_locks_held);
static DEFINE_PER_CPU(u64, mpls_pw_waited);

void mpls_pw_seq_init(struct mpls_pw_seq_tx *tx, struct mpls_pw_seq_rx *rx)
{
	spin_lock_init(&tx->lock);
	tx->owner = -1;
	tx->stalled_at = jiffies - SEQ_LOCK_RESPITE;
	spin_lock_init(&rx->lock);
	rx->expected = 1;
}

static bool mpls_pw_seq_try(struct mpls_pw_seq_tx *tx)
{
	if (READ_ONCE(tx->owner) >= 0 || !spin_trylock(&tx->lock))
		return false;
	WRITE_ONCE(tx->owner, smp_processor_id());
	__this_cpu_inc(mpls_pw_locks_held);
	__release(&tx->lock);
	return true;
}

static bool mpls_pw_seq_wait(struct mpls_pw_seq_tx *tx)
{
	bool nested = __this_cpu_read(mpls_pw_locks_held), taken = false;
	u64 before = __this_cpu_read(mpls_pw_waited);
	u64 start = local_clock(), waited = 0;

	if (READ_ONCE(tx->owner) == smp_processor_id())
		return false;
	while (!taken && before + waited < SEQ_LOCK_NSEC &&
	       jiffies - READ_ONCE(tx->stalled_at) >= SEQ_LOCK_RESPITE) {
		cpu_relax();
		taken = mpls_pw_seq_try(tx);
		waited = local_clock() - start;
	}
	if (!taken && waited >= SEQ_LOCK_NSEC)
		WRITE_ONCE(tx->stalled_at, jiffies);
	if (nested)
		__this_cpu_write(mpls_pw_waited, before + waited);
	return taken;
}

/* The lock is held while other devices transmit, and routes may lead from
 * there to anywhere, here included. So no lock order exists, and a wait that
 * would be a deadlock has to end in a drop.
 */
bool mpls_pw_seq_lock(struct mpls_pw_seq_tx *tx)
{
	return mpls_pw_seq_try(tx) || mpls_pw_seq_wait(tx);
}

void mpls_pw_seq_unlock(struct mpls_pw_seq_tx *tx)
{
	/* For sparse, which cannot follow a lock that may not be taken. */
	__acquire(&tx->lock);
	if (!__this_cpu_dec_return(mpls_pw_locks_held))
		__this_cpu_write(mpls_pw_waited, 0);
	WRITE_ONCE(tx->owner, -1);
	spin_unlock(&tx->lock);
}

void mpls_pw_seq_rx_restart(struct mpls_pw_seq_rx *rx)
{
	spin_lock_bh(&rx->lock);
	rx->expected = 1;
	rx->run_length = 0;
	rx->synced = false;
	spin_unlock_bh(&rx->lock);
}

static bool mpls_pw_seq_in_window(u16 number, u16 expected)
{
	return number >= expected ? number - expected < SEQ_WINDOW :
				    expected - number >= SEQ_WINDOW;
}

static bool mpls_pw_seq_restarted(struct mpls_pw_seq_rx *rx, u16 number)
{
	u16 step = number - rx->run_last;

	if (!rx->run_length || !step || step > SEQ_RUN_STEP) {
		rx->run_length = 0;
		rx->run_from_one = number == 1;
	}
	rx->run_last = number;
	if (++rx->run_length < SEQ_RUN_SHORT)
		return false;
	return rx->run_length >= SEQ_RUN_LONG || rx->run_from_one ||
	       !rx->synced ||
	       time_after(jiffies, rx->in_order_at + SEQ_SILENCE);
}

/* Late packets are dropped, not reordered, as RFC 4385 4.2 allows. */
bool mpls_pw_seq_accept(struct mpls_pw *pw, u16 number)
{
	struct mpls_pw_seq_rx *rx = &pw->seq_rx;

	spin_lock(&rx->lock);
	if (unlikely(number != rx->expected)) {
		if (mpls_pw_seq_in_window(number, rx->expected)) {
			mpls_pw_count(pw, MPLS_PW_STAT_RX_LOST,
				      (u16)(number - rx->expected) -
					      (number < rx->expected));
		} else if (mpls_pw_seq_restarted(rx, number)) {
			mpls_pw_count(pw, MPLS_PW_STAT_RX_RESYNCS, 1);
		} else {
			spin_unlock(&rx->lock);
			return false;
		}
	}
	rx->expected = mpls_pw_seq_next(number);
	rx->run_length = 0;
	rx->synced = true;
	rx->in_order_at = jiffies;
	spin_unlock(&rx->lock);
	return true;
}

void mpls_pw_seq_unexpected(struct mpls_pw *pw)
{
	struct mpls_pw_seq_rx *rx = &pw->seq_rx;

	WRITE_ONCE(rx->unexpected_at, jiffies);
	if (!READ_ONCE(rx->unexpected)) {
		/* Pairs with mpls_pw_seq_faulty(), which reads the time. */
		smp_store_release(&rx->unexpected, true);
		mpls_pw_monitor_alert(pw->pn);
	}
}

bool mpls_pw_seq_faulty(struct mpls_pw_seq_rx *rx, u32 flags)
{
	/* Pairs with mpls_pw_seq_unexpected(). */
	if (!smp_load_acquire(&rx->unexpected))
		return false;
	if (!(flags & (MPLS_PW_F_SEQ_RX | MPLS_PW_F_SEQ_IGNORE)) &&
	    time_before(jiffies, READ_ONCE(rx->unexpected_at) + SEQ_FAULT_TIME))
		return true;
	WRITE_ONCE(rx->unexpected, false);
	return false;
}
