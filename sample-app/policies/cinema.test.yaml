# Run by `npm run policies`, which fails unless each policy and rule is exercised.
users:
  adult:
    { id: 1, age: 22, roles: [], vip: false, banned: false, verified: true, mustChangePassword: false, tickets: [] }
  young:
    { id: 2, age: 21, roles: [], vip: false, banned: false, verified: true, mustChangePassword: false, tickets: [] }
  vip: { id: 3, age: 19, roles: [], vip: true, banned: false, verified: true, mustChangePassword: false, tickets: [] }
  seller:
    {
      id: 4,
      age: 30,
      roles: [seller],
      vip: false,
      banned: false,
      verified: true,
      mustChangePassword: false,
      tickets: [],
    }
  manager:
    {
      id: 5,
      age: 30,
      roles: [manager],
      vip: false,
      banned: false,
      verified: true,
      mustChangePassword: false,
      tickets: [],
    }
  admin:
    {
      id: 6,
      age: 30,
      roles: [admin],
      vip: false,
      banned: false,
      verified: true,
      mustChangePassword: false,
      tickets: [],
    }
  banned:
    { id: 7, age: 30, roles: [admin], vip: false, banned: true, verified: true, mustChangePassword: false, tickets: [] }
  hoarder:
    {
      id: 8,
      age: 30,
      roles: [],
      vip: false,
      banned: false,
      verified: true,
      mustChangePassword: false,
      tickets: [1, 2, 3, 4, 5, 6],
    }
  unverified:
    { id: 9, age: 30, roles: [], vip: false, banned: false, verified: false, mustChangePassword: false, tickets: [] }
  temporary:
    { id: 10, age: 30, roles: [], vip: false, banned: false, verified: true, mustChangePassword: true, tickets: [] }
records:
  ticket:
    free: { status: available, buyerId: null, soldAt: null }
    recent: { status: sold, buyerId: 1, soldAt: 2030-01-26T12:00Z }
    old: { status: sold, buyerId: 1, soldAt: 2030-01-26T11:59Z }
  user:
    adult: { id: 1, birthDate: 2008-01-01 }
    adultFromProvider: { id: 1, birthDate: null }
    admin: { id: 6, birthDate: 2000-01-01 }
env: { now: 2030-01-31T12:00Z }
cases:
  # Buying
  - { user: [adult, vip, admin], key: ticket.buy, record: free, expect: allow }
  - { user: [young, banned, hoarder, unverified, temporary], key: ticket.buy, record: free, expect: deny }
  - { user: [adult, admin], key: [ticket.buy, ticket.sell], record: recent, expect: deny }

  # Selling
  - { user: [seller, manager], key: ticket.sell, record: free, expect: allow }
  - { user: adult, key: ticket.sell, record: free, expect: deny }
  - { user: [seller, manager], key: ticket.sell, record: free, env: { now: 2030-01-31T08:59Z }, expect: deny }
  - { user: [seller, manager], key: ticket.sell, record: free, env: { now: 2030-01-31T23:00Z }, expect: deny }
  - { user: admin, key: ticket.sell, record: free, env: { now: 2030-01-31T23:00Z }, expect: allow }

  # Refunds
  - { user: adult, key: ticket.refund, record: recent, expect: allow }
  - { user: adult, key: ticket.refund, record: old, expect: deny }
  - { user: [vip, seller], key: ticket.refund, record: recent, expect: deny }
  - { user: admin, key: ticket.refund, record: old, expect: allow }
  - { user: admin, key: ticket.refund, record: free, expect: deny }

  # Lists and fields
  - { user: [vip, banned], key: [seat.read, ticket.read], record: { status: available, buyerId: null }, expect: allow }
  - { user: [adult, seller], key: ticket.read, record: recent, expect: allow }
  - { user: vip, key: ticket.read, record: recent, expect: deny }
  - { user: [adult, admin], key: user.read, record: adult, field: email, expect: allow }
  - { user: seller, key: user.read, record: adult, field: name, expect: allow }
  - { user: seller, key: user.read, record: adult, field: email, expect: deny }
  - { user: vip, key: [user.read, user.update], record: adult, expect: deny }
  - { user: adult, key: user.update, record: adult, field: name, expect: allow }
  - { user: adult, key: user.update, record: adult, field: roles, expect: deny }
  - { user: admin, key: user.update, record: adult, field: roles, expect: allow }
  - { user: admin, key: user.update, record: admin, field: roles, expect: deny }
  - { user: adult, key: user.update, record: adultFromProvider, field: birthDate, expect: allow }
  - { user: [adult, vip], key: user.update, record: adult, field: birthDate, expect: deny }

  # Admins
  - { user: admin, key: [ticket.price.update, grant.manage, policy.read, policy.publish], expect: allow }
  - { user: [manager, banned], key: [ticket.price.update, grant.manage, policy.read, policy.publish], expect: deny }
  - { user: admin, key: [user.activate, user.password.set, user.sessions.end], record: adult, expect: allow }
  - { user: manager, key: [user.activate, user.password.set, user.sessions.end], record: adult, expect: deny }
  - { user: admin, key: user.password.set, record: admin, expect: deny }

  # Accounts that are not ready for use
  - { user: [unverified, temporary], key: account.read, expect: allow }
  - { user: [unverified, temporary], key: [seat.read, account.link], expect: deny }
  - { user: temporary, key: account.password.update, expect: allow }
  - { user: unverified, key: account.password.update, expect: deny }
