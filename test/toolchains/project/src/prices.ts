export type Prices = Record<string, number>;

export const prices: Prices = { tea: 3 };
