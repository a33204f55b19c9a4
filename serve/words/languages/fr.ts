import type { Language } from '../language.js';

/** French. Model-written, and not reviewed by a native speaker. */
export const fr: Language = {
  support: {
    bound: (percent, time) => `Environ ${percent} des commandes comme celle-ci arrivent au plus tard le ${time}`,
    boundIfOverdue: (percent, time) =>
      `Environ ${percent} des commandes similaires ayant un tel retard arrivent au plus tard le ${time}`,
    noDate: (percent) =>
      `Avec une confiance de ${percent}, aucune date ne peut être promise : cette commande peut prendre plus de temps que toute livraison connue`,
    overdue: 'Cette commande est en retard',
    overdueAndNoDate:
      'Cette commande est en retard et aucune date ne peut être promise : elle peut prendre plus de temps que toute livraison connue',
    deadlineAtRisk: (deadline, chance) =>
      `Cette commande risque de dépasser sa date limite (${deadline}) : la probabilité qu’elle arrive à temps est de ${chance}`,
    deadlineMissed: (deadline) => `Cette commande a dépassé sa date limite (${deadline})`,
    under: (percent) => `moins de ${percent}`,
    delivered: (time) => (time ? `Cette commande a été livrée le ${time}` : 'Cette commande a été livrée'),
    cancelled: (time) => (time ? `Cette commande a été annulée le ${time}` : 'Cette commande a été annulée'),
  },
  customer: {
    expected: (when) => `Livraison prévue : ${when}`,
    expectedBy: (when) => `Livraison prévue au plus tard le ${when}`,
    expectedIn: (minutes) => `Livraison prévue dans ${minutes} minutes`,
    expectedWithin: (minutes) => `Livraison prévue d’ici ${minutes} minutes`,
    noDate: 'Nous ne pouvons pas encore donner de date',
    overdue: 'Votre commande prend plus de temps que d’habitude',
    deadlineAtRisk: 'Votre commande risque de ne pas arriver à temps',
    deadlineMissed: 'Nous sommes désolés du retard de votre commande',
    outOfDate: 'Cette estimation n’est peut-être plus à jour',
    delivered: (day) => (day ? `Livrée le ${day}` : 'Livrée'),
    cancelled: 'Cette commande a été annulée',
  },
  page: {
    title: 'Votre commande',
    soFar: 'Suivi',
    notFound: 'Ce lien n’est pas valide ou a expiré.',
    unavailable: 'Nous ne pouvons pas afficher votre commande. Réessayez dans quelques minutes.',
    events: {
      approved: 'Validée',
      confirmed: 'Confirmée',
      packed: 'Préparée',
      shipped: 'Expédiée',
      picked_up: 'Prise en charge',
      in_transit: 'En transit',
      out_for_delivery: 'En cours de livraison',
      exception: 'Incident',
    },
  },
};
